//! `enrichment`: the best pathways, and the network of the compounds that are active.

use indexmap::{IndexMap, IndexSet};
use metaboloom_analysis::figures::graph::{Edge, Graph, Node};
use metaboloom_analysis::figures::{CALLED_BELOW, P_TITLE, neg_log10_p};
use metaboloom_data::Result;
use metaboloom_plot::colours::{BLUE, GREY, VERMILION};
use metaboloom_plot::{Canvas, Entry, Figure, Link, Swatch, highest, padded, thinned};

use crate::report::links::pathway_keys;
use crate::report::results::{Done, numbers, texts};

const MAX_PATHWAYS: usize = 20;

pub(super) fn figures(done: Done) -> Result<Vec<Figure>> {
    let activity = done.has("activity").then(|| activity(done)).transpose()?;
    Ok(dots(done)?.into_iter().chain(activity.flatten()).collect())
}

fn dots(done: Done) -> Result<Option<Figure>> {
    let table = done.table("pathways")?;
    let ([pathways, clusters], keys) = (
        ["pathway", "cluster"].map(|column| texts(&table, column)),
        pathway_keys(done, &table),
    );
    let [p_values, q_values, overlaps] =
        ["p_value", "q_value", "overlap"].map(|column| numbers(&table, column));
    let x = Vec::from_iter(p_values.into_iter().map(neg_log10_p));
    let mut shown = highest(&x, usize::MAX);
    shown.retain(|&row| overlaps[row] != 0.0);
    shown.truncate(MAX_PATHWAYS);
    if shown.is_empty() {
        return Ok(None);
    }
    let has_clusters = clusters.iter().any(|cluster| *cluster != clusters[0]);
    let label = |&row: &usize| {
        if has_clusters {
            format!(
                "{} (cluster {})",
                metaboloom_plot::text::shortened(pathways[row], 34),
                clusters[row]
            )
        } else {
            pathways[row].into()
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
        let colour = if q_values[row] < CALLED_BELOW {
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
    canvas.legend(
        (left, 20.0),
        "False-discovery rate",
        &[
            Entry::dot("q < 0.05", VERMILION),
            Entry::dot("q ≥ 0.05", BLUE),
        ],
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
    Ok(Some(Figure::new(
        "pathways",
        "Pathways",
        thinned(shown.len(), table.row_count(), "tests, the best").trim_start(),
        canvas,
    )))
}

fn activity(done: Done) -> Result<Option<Figure>> {
    let (edges, described) = (done.table("activity")?, done.table("activity_nodes")?);
    // With clusters, a compound may be active in several.
    let rows =
        IndexMap::<&str, usize>::from_iter(texts(&described, "compound_id").into_iter().zip(0..));
    let ([names, features], statistics) = (
        ["compound", "feature"].map(|column| texts(&described, column)),
        numbers(&described, "statistic"),
    );
    let colour = |statistic: f64| {
        if statistic.is_nan() {
            GREY
        } else {
            [BLUE, VERMILION][usize::from(statistic > 0.0)]
        }
    };
    let node = |row: usize| Node {
        label: names[row],
        link: if features[row].is_empty() {
            Link::Tip(names[row])
        } else {
            Link::Feature(features[row])
        },
        colour: colour(statistics[row]),
        group: None,
    };
    let edge = |(source, target)| {
        Some(Edge {
            ends: (rows.get_index_of(source)?, rows.get_index_of(target)?),
            weight: 1.0,
            is_supported: false,
        })
    };
    let graph = Graph {
        nodes: rows.values().copied().map(node).collect(),
        edges: texts(&edges, "source")
            .into_iter()
            .zip(texts(&edges, "target"))
            .filter_map(edge)
            .collect(),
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
    Ok(graph.figure(
        "activity",
        "Activity network",
        "Compounds that significant features match, linked by the model's reactions.",
    ))
}
