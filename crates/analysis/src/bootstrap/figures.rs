//! How often each pair of features shared a cluster.

use metaboloom_data::{Clusters, Result};
use metaboloom_plot::colours::VERMILION;
use metaboloom_plot::text::significant;
use metaboloom_plot::{Anchor, Canvas, Figure, INK, Link, Rect, png, spread, thinned};

use super::Outputs;
use crate::Finished;
use crate::figures::cluster_key;

const MAX_FEATURES: usize = 520;

pub fn co_clustering(task: &dyn Finished) -> Result<Vec<Figure>> {
    let (clusters, pairs): (Clusters, _) = (
        task.output(Outputs::CLUSTERS.read_as())?,
        task.output(Outputs::PAIRS)?,
    );
    let (index, labels) = (clusters.features().index(), clusters.labels());
    let known = Vec::from_iter(pairs.iter().filter_map(|pair| {
        Some((
            *index.get(&*pair.source)?,
            *index.get(&*pair.target)?,
            pair.co_cluster,
        ))
    }));
    let mut cohesion = vec![0.0; labels.len()];
    for &(a, b, share) in known.iter().filter(|&&(a, b, _)| labels[a] == labels[b]) {
        (cohesion[a], cohesion[b]) = (cohesion[a] + share, cohesion[b] + share);
    }
    let mut order = Vec::from_iter(0..labels.len());
    order.sort_by(|&a, &b| {
        labels[a]
            .unwrap_or(usize::MAX)
            .cmp(&labels[b].unwrap_or(usize::MAX))
            .then(cohesion[b].total_cmp(&cohesion[a]))
    });
    let shown = Vec::from_iter(
        spread(order.len(), MAX_FEATURES)
            .into_iter()
            .map(|at| order[at]),
    );
    let (count, mut positions) = (shown.len(), vec![None; labels.len()]);
    if known.is_empty() {
        return Ok(Vec::new());
    }
    let mut shades = vec![0; count * count];
    for (position, &feature) in shown.iter().enumerate() {
        positions[feature] = Some(position);
        shades[position * (count + 1)] = png::shade(1.0);
    }
    for (a, b, share) in known
        .into_iter()
        .filter_map(|(a, b, share)| Some((positions[a]?, positions[b]?, share)))
    {
        (shades[a * count + b], shades[b * count + a]) = (png::shade(share), png::shade(share));
    }

    let (rect, mut canvas) = (
        Rect::new(56.0, 14.0, 520.0, 520.0),
        Canvas::new(596.0, 570.0),
    );
    let cell = rect.width / count as f64;
    canvas.image(rect, &png::encode(&shades, count));
    canvas.rect(
        rect,
        "none",
        &format!(r#" stroke="{INK}" stroke-width=".6""#),
        Link::None,
    );
    let mut start = 0.0;
    for members in shown.chunk_by(|&a, &b| labels[a] == labels[b]) {
        let side = members.len() as f64 * cell;
        if let Some((name, _)) = labels[members[0]].map(|label| &clusters.clusters()[label]) {
            let key = cluster_key(task.name(), name);
            let outline = format!(r#" stroke="{VERMILION}" pointer-events="all""#);
            canvas.rect(
                Rect::new(rect.left + start, rect.top + start, side, side),
                "none",
                &outline,
                Link::Group(&key),
            );
            if side >= 13.0 {
                canvas.styled_text(
                    (rect.left - 12.0, rect.top + start + side / 2.0),
                    Anchor::End,
                    name,
                    "",
                    Link::Group(&key),
                );
            }
        }
        start += side;
    }
    for (position, &feature) in shown.iter().enumerate() {
        let mark = Rect::new(
            rect.left - 8.0,
            rect.top + position as f64 * cell,
            6.0,
            cell,
        );
        canvas.rect(
            mark,
            "#ddd",
            "",
            Link::Feature(&clusters.features().names()[feature]),
        );
    }
    canvas.y_title(rect, 40.0, "Features, by consensus cluster");
    canvas.text(
        (rect.left + rect.width / 2.0, rect.bottom() + 18.0),
        Anchor::Middle,
        "Features, in the same order",
    );
    canvas.legend(
        (592.0, 22.0),
        "Share of rounds",
        &png::legend(|share| significant(share, 2)),
    );
    let caption = format!(
        "The share of rounds in which two features fell in one cluster. Squares outline the consensus clusters.{}",
        thinned(count, labels.len(), "features")
    );
    Ok(vec![Figure::new(
        "co-clustering",
        "Co-clustering",
        caption,
        canvas,
    )])
}
