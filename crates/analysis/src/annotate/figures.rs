//! A cluster's ridges above the axis, and the library's lines below it.

use std::collections::HashMap;

use indexmap::IndexSet;
use metaboloom_data::Result;
use metaboloom_data::text::path_component;
use metaboloom_plot::colours::{self, GREY};
use metaboloom_plot::{
    Canvas, Choice, Entry, Figure, INK, Link, Panel, Path, Rect, baseline, extent, thinned,
};

use super::{Annotate, Inputs, Outputs};
use crate::Finished;
use crate::annotate::matching::resolved_lines;
use crate::figures::{cluster_key, compound_key};

const MAX_CLUSTERS: usize = 24;

pub fn draw(step: &Annotate, task: &dyn Finished) -> Result<Vec<Figure>> {
    let (clusters, library, names) = (
        task.input(Inputs::FROM)?,
        task.input(Inputs::LIBRARY)?,
        task.output(Outputs::NAMES)?,
    );
    let compounds =
        HashMap::<&str, &str>::from_iter(names.iter().map(|row| (&*row.feature, &*row.compound)));
    let features = clusters.features();
    let maker = task
        .others()
        .into_iter()
        .find(|other| other.feeds(task.name(), Inputs::FROM.name));
    let compound = |feature: usize| compounds.get(features.names()[feature].as_str()).copied();
    let named = Vec::from_iter(
        clusters
            .clusters()
            .iter()
            .filter(|(_, members)| members.iter().any(|&feature| compound(feature).is_some())),
    );
    let order = task.compounds_by_colour();
    // Light grey is for ridges without a name.
    let colour_of = |name: &str| {
        order
            .iter()
            .position(|known| *known == name)
            .and_then(|at| colours::DISTINCT.get(at).copied())
            .unwrap_or("#666666")
    };
    let figure = |(cluster, members): &&(String, Vec<usize>)| {
        let found =
            IndexSet::<&str>::from_iter(members.iter().filter_map(|&feature| compound(feature)));
        let attribute = |name: &str, feature: usize| features.attributes().number(name, feature);
        let field = step
            .field
            .or(attribute("field", members[0]))
            .unwrap_or(600.0);
        let lines_of = |name: &&str| {
            let compound = library.compounds.iter().find(|known| known.name == *name);
            compound
                .map(|compound| resolved_lines(compound, field, step.resolution))
                .unwrap_or_default()
        };
        let lines = Vec::from_iter(found.iter().map(lines_of));
        let (low, high) = extent(
            members
                .iter()
                .filter_map(|&feature| attribute("ppm", feature))
                .chain(lines.iter().flatten().map(|line| line.ppm)),
        );
        let margin = (0.04 * (high - low)).max(0.03);
        let panel = Panel::new(
            Rect::new(44.0, 12.0, 760.0, 240.0),
            (high + margin, low - margin),
            (-1.05, 1.05),
        );
        let mut canvas = Canvas::new(820.0, 300.0);
        // Each compound's ridges are scaled together, like its lines.
        let height = |feature: usize| attribute("snr", feature).unwrap_or(1.0).abs();
        let tallest = |like: usize| {
            members
                .iter()
                .filter(|&&other| compound(like).is_none() || compound(other) == compound(like))
                .map(|&other| height(other))
                .fold(0.0, f64::max)
        };
        let base = baseline(panel.y.at(0.0));
        canvas.zoomable(&panel, |canvas| {
            for (name, lines) in found.iter().zip(&lines) {
                let (top, mut sticks) = (
                    lines.iter().map(|line| line.height).fold(0.0, f64::max),
                    Path::default(),
                );
                lines.iter().for_each(|line| {
                    sticks.add([
                        panel.at(line.ppm, 0.0),
                        panel.at(line.ppm, -line.height / top),
                    ])
                });
                canvas.stroke(
                    &sticks,
                    colour_of(name),
                    1.3,
                    &base,
                    Link::Group(&compound_key(name)),
                );
            }
            for (feature, ppm) in members
                .iter()
                .filter_map(|&feature| Some((feature, attribute("ppm", feature)?)))
            {
                let colour = compound(feature).map_or(GREY, colour_of);
                let stick = Path::through([
                    panel.at(ppm, 0.0),
                    panel.at(ppm, (height(feature) / tallest(feature)).max(0.04)),
                ]);
                canvas.stroke(
                    &stick,
                    colour,
                    1.3,
                    &base,
                    Link::Feature(&features.names()[feature]),
                );
            }
        });
        let Rect {
            left,
            top,
            width,
            height,
        } = panel.rect;
        canvas.rule(
            (left, panel.y.at(0.0)),
            (left + width, panel.y.at(0.0)),
            INK,
            "",
        );
        canvas.x_axis(&panel, &format!("{} chemical shift (ppm)", step.nucleus));
        canvas.y_title(Rect::new(left, top, width, height / 2.0), 14.0, "Ridges");
        canvas.y_title(
            Rect::new(left, top + height / 2.0, width, height / 2.0),
            14.0,
            "Library",
        );
        let entry = |name: &&str| Entry {
            group: Some(compound_key(name)),
            ..Entry::line(*name, colour_of(name))
        };
        let mut entries = Vec::from_iter(found.iter().take(colours::DISTINCT.len()).map(entry));
        entries.extend(
            members
                .iter()
                .any(|&feature| compound(feature).is_none())
                .then(|| Entry::line("unnamed", GREY)),
        );
        canvas.legend((820.0, 22.0), "Compound", &entries);
        let label = format!(
            "Cluster {cluster}: {}",
            Vec::from_iter(found.iter().copied().take(3)).join(", ")
        );
        let caption = format!(
            "Heights are relative to each compound's tallest line.{}",
            thinned(MAX_CLUSTERS.min(named.len()), named.len(), "named clusters")
        );
        Figure {
            choice: Some(Choice {
                label: label.clone(),
                group: maker
                    .as_ref()
                    .map(|maker| cluster_key(maker.name(), cluster)),
            }),
            ..Figure::new(
                format!("cluster-{}", path_component(cluster)),
                label,
                caption,
                canvas,
            )
        }
    };
    Ok(named.iter().take(MAX_CLUSTERS).map(figure).collect())
}
