//! The best pathways, and the network of the compounds that are active.

use indexmap::{IndexMap, IndexSet};
use metaboloom_data::Result;
use metaboloom_data::rows::Rows;
use metaboloom_plot::colours::{BLUE, GREY, VERMILION};
use metaboloom_plot::{Canvas, Entry, Figure, Link, Swatch, highest, padded, thinned};

use super::{ActiveCompound, ActiveEdge, Outputs, PathwayTest};
use crate::Finished;
use crate::figures::graph::{Edge, Graph, Node};
use crate::figures::{P_TITLE, neg_log10_p, pathway_key};

const MAX_PATHWAYS: usize = 20;

pub fn draw(task: &dyn Finished) -> Result<Vec<Figure>> {
    let edges: Option<Rows<ActiveEdge>> = task.output(Outputs::ACTIVITY.read_as())?;
    let network = edges.zip(task.output(Outputs::ACTIVITY_NODES)?);
    let activity = network.and_then(|(edges, compounds)| activity(&edges, &compounds));
    Ok(dots(task.name(), &task.output(Outputs::PATHWAYS)?)
        .into_iter()
        .chain(activity)
        .collect())
}

fn dots(task: &str, table: &[PathwayTest]) -> Option<Figure> {
    let clusters = Vec::from_iter(
        table
            .iter()
            .map(|row| row.cluster.as_deref().unwrap_or_default()),
    );
    let keys = Vec::from_iter(
        table
            .iter()
            .zip(&clusters)
            .map(|(row, cluster)| pathway_key(task, cluster, &row.pathway_id)),
    );
    let overlaps = Vec::from_iter(table.iter().map(|row| row.overlap as f64));
    let x = Vec::from_iter(table.iter().map(|row| neg_log10_p(row.p_value)));
    let mut shown = highest(&x, usize::MAX);
    shown.retain(|&row| overlaps[row] != 0.0);
    shown.truncate(MAX_PATHWAYS);
    if shown.is_empty() {
        return None;
    }
    let has_clusters = clusters.iter().any(|cluster| *cluster != clusters[0]);
    let label = |&row: &usize| {
        if has_clusters {
            format!(
                "{} (cluster {})",
                metaboloom_plot::text::shortened(&table[row].pathway, 34),
                clusters[row]
            )
        } else {
            table[row].pathway.clone()
        }
    };
    let labels = Vec::from_iter(shown.iter().map(label));
    let rows = Vec::from_iter(
        labels
            .iter()
            .zip(&shown)
            .map(|(label, &row)| (label.as_str(), Link::Group(&keys[row]))),
    );
    let (mut canvas, panel) = Canvas::with_rows(
        &rows,
        padded(shown.iter().map(|&row| x[row]).chain([0.0, 1.5])),
        P_TITLE,
    );
    let most = shown.iter().map(|&row| overlaps[row]).fold(1.0, f64::max);
    let radius = |overlap: f64| (8.0 * (overlap / most).sqrt()).max(2.5);
    for (position, &row) in shown.iter().enumerate() {
        let colour = if super::findings::is_called(&table[row]) {
            VERMILION
        } else {
            BLUE
        };
        canvas.dot(
            panel.at(x[row], position as f64),
            radius(overlaps[row]),
            colour,
            Link::Group(&keys[row]),
        );
    }
    let left = canvas.width;
    let (title, [below, above]) = match table[0].familywise_p {
        Some(_) => ("q or family-wise p", ["< 0.05", "≥ 0.05"]),
        None => ("False-discovery rate", ["q < 0.05", "q ≥ 0.05"]),
    };
    canvas.legend(
        (left, 20.0),
        title,
        &[Entry::dot(below, VERMILION), Entry::dot(above, BLUE)],
    );
    let sizes =
        IndexSet::<u32>::from_iter([1.0, (most / 2.0).ceil(), most].map(|size| size as u32));
    canvas.legend(
        (left, 84.0),
        "Overlap",
        &Vec::from_iter(
            sizes
                .iter()
                .map(|&size| Entry::new(size.to_string(), Swatch::Dot(GREY, radius(size.into())))),
        ),
    );
    Some(Figure::new(
        "pathways",
        "Pathways",
        thinned(shown.len(), table.len(), "tests, the best").trim_start(),
        canvas,
    ))
}

fn activity(edges: &[ActiveEdge], compounds: &[ActiveCompound]) -> Option<Figure> {
    // With clusters, a compound may be active in several.
    let rows = IndexMap::<&str, _>::from_iter(compounds.iter().map(|row| (&*row.compound_id, row)));
    let nodes = rows.values().map(|row| Node {
        label: &row.compound,
        link: if row.feature.is_empty() {
            Link::Tip(&row.compound)
        } else {
            Link::Feature(&row.feature)
        },
        colour: row.statistic.map_or(GREY, |statistic| {
            [BLUE, VERMILION][usize::from(statistic > 0.0)]
        }),
        group: None,
    });
    let edge = |edge: &ActiveEdge| {
        Some(Edge {
            ends: (
                rows.get_index_of(&*edge.source)?,
                rows.get_index_of(&*edge.target)?,
            ),
            weight: 1.0,
            is_supported: false,
            reaction: None,
        })
    };
    let graph = Graph {
        nodes: nodes.collect(),
        edges: edges.iter().filter_map(edge).collect(),
        groups: Vec::new(),
        legend: (
            "Statistic",
            vec![
                Entry::dot("positive", VERMILION),
                Entry::dot("negative", BLUE),
                Entry::dot("none", GREY),
            ],
        ),
    };
    graph.figure(
        "activity",
        "Activity network",
        "Compounds that significant features match, linked by the model's reactions.",
    )
}
