//! Effects and pathway coupling with their intervals, and the checks of the fit.

use indexmap::IndexSet;
use metaboloom_data::Result;
use metaboloom_plot::colours::{self, GREY};
use metaboloom_plot::intervals::{self, Interval};
use metaboloom_plot::{
    Canvas, DASHED, Entry, Figure, Link, Panel, Path, Rect, highest, padded, spread, thinned,
};

use super::{Icarh, Outputs, Posterior, QuantilePoint};
use crate::Finished;
use crate::figures::pathway_key;

const MAX_ROWS: usize = 40;
const TRACES: usize = 6;
/// Reading more draws than this would take longer than all else in the report.
const MAX_DRAW_BYTES: u64 = 200 << 20;

pub fn draw(step: &Icarh, task: &dyn Finished) -> Result<Vec<Figure>> {
    let posterior = task.output(Outputs::POSTERIOR)?;
    let all = [
        effects(step, task)?,
        phi(task, &posterior)?,
        traces(task, &posterior)?,
        quantiles(task, &task.output(Outputs::QQ)?),
    ];
    Ok(all.into_iter().flatten().collect())
}

fn effects(step: &Icarh, task: &dyn Finished) -> Result<Option<Figure>> {
    let table = task.output(Outputs::EFFECTS)?;
    let scores = Vec::from_iter(table.iter().map(|row| row.certainty.score));
    let mut shown = Vec::from_iter(
        highest(&scores, MAX_ROWS)
            .into_iter()
            .map(|row| &table[row]),
    );
    shown.sort_by(|left, right| right.moments.mean.total_cmp(&left.moments.mean));
    let intervals = shown.iter().map(|row| Interval {
        row: &row.feature,
        link: Link::Feature(&row.feature),
        kind: if row.called {
            "excludes 0"
        } else {
            "includes 0"
        },
        estimate: row.moments.mean,
        bounds: (row.moments.q025, row.moments.q975),
    });
    let unit = if step.scale {
        " (standard deviations)"
    } else {
        ""
    };
    let canvas = intervals::draw_with(
        &Vec::from_iter(intervals),
        &format!("Treatment effect, alpha{unit}"),
        "Interval",
        &|kinds| colours::Colouring::by_levels(kinds, &["includes 0", "excludes 0"]),
    );
    let caption = format!(
        "Posterior means and 95 % intervals.{}",
        thinned(shown.len(), table.len(), "features, the surest")
    );
    Ok((!shown.is_empty()).then(|| Figure::new("effects", "Treatment effects", caption, canvas)))
}

fn phi(task: &dyn Finished, posterior: &[Posterior]) -> Result<Option<Figure>> {
    let pathways = task.output(Outputs::PATHWAYS)?;
    let keys = Vec::from_iter(
        pathways
            .iter()
            .map(|row| pathway_key(task.name(), "", &row.pathway)),
    );
    let labels = Vec::from_iter(
        pathways
            .iter()
            .map(|row| format!("{}{}", if row.perturbed { "* " } else { "" }, row.pathway)),
    );
    let mut all = Vec::new();
    for ((pathway, label), key) in pathways.iter().zip(&labels).zip(&keys).take(MAX_ROWS) {
        let start = format!("phi[{};", pathway.pathway);
        all.extend(posterior.iter().filter_map(|row| {
            Some(Interval {
                row: label,
                link: Link::Group(key),
                kind: row.parameter.strip_prefix(&start)?.strip_suffix(']')?,
                estimate: row.q50,
                bounds: (row.q025, row.q975),
            })
        }));
    }
    let caption = format!(
        "Posterior medians and 95 % intervals. A star marks a pathway whose difference between the groups has an interval without 0.{}",
        thinned(
            pathways.len().min(MAX_ROWS),
            pathways.len(),
            "pathways, the surest"
        )
    );
    Ok((!all.is_empty()).then(|| {
        Figure::new(
            "phi",
            "Pathway coupling by group",
            caption,
            intervals::draw_with(&all, "Coupling, phi", "Group", &|kinds| {
                task.by_condition(kinds)
            }),
        )
    }))
}

fn traces(task: &dyn Finished, posterior: &[Posterior]) -> Result<Option<Figure>> {
    let size = task
        .outputs()
        .named(Outputs::DRAWS.name)
        .iter()
        .map(|draws| draws.size())
        .sum();
    if !(1..=MAX_DRAW_BYTES).contains(&size) {
        return Ok(None);
    }
    let draws = task.output(Outputs::DRAWS)?;
    let shown = highest(
        &Vec::from_iter(posterior.iter().map(|row| -row.ess_bulk)),
        TRACES,
    );
    let runs = Vec::from_iter(
        draws
            .chunk_by(|left, right| left.chain == right.chain)
            .take(colours::DISTINCT.len()),
    );
    let (mut canvas, places) = Canvas::with_grid(shown.len(), (210.0, 110.0), 3);
    for (&row, place) in shown.iter().zip(places) {
        let point = |draw: &super::Draw| (draw.draw as f64, draw.parameters.cells[row].0);
        let (numbers, values): (Vec<f64>, Vec<f64>) = draws.iter().map(point).unzip();
        let panel = Panel::new(place, padded(numbers), padded(values));
        for (chain, run) in runs.iter().enumerate() {
            let line = Path::through(
                spread(run.len(), 250)
                    .into_iter()
                    .map(|at| point(&run[at]))
                    .map(|(x, y)| panel.at(x, y)),
            );
            canvas.stroke(
                &line,
                colours::nth(chain),
                0.6,
                r#" stroke-opacity=".75""#,
                Link::None,
            );
        }
        canvas.axes(&panel, "Draw", "Value");
        canvas.panel_title(
            place,
            &posterior[row].parameter,
            Link::Tip(&posterior[row].parameter),
        );
    }
    let entries = Vec::from_iter(
        runs.iter()
            .zip(colours::DISTINCT)
            .map(|(run, colour)| Entry::line(run[0].chain.to_string(), colour)),
    );
    canvas.legend((canvas.width - 4.0, 15.0), "Chain", &entries);
    let caption = "The parameters with the fewest effective draws, at up to 250 draws of each chain. The chains should overlap.";
    Ok((!shown.is_empty()).then(|| Figure::new("traces", "Traces", caption, canvas)))
}

fn quantiles(task: &dyn Finished, table: &[QuantilePoint]) -> Option<Figure> {
    let groups = Vec::from_iter(table.iter().map(|row| &*row.group));
    let (names, span) = (
        IndexSet::<&str>::from_iter(groups.iter().copied()),
        padded(table.iter().flat_map(|row| [row.expected, row.observed])),
    );
    let (colouring, (mut canvas, places)): (_, (_, Vec<Rect>)) = (
        task.by_condition(&groups),
        Canvas::with_grid(names.len(), (220.0, 220.0), 2),
    );
    for (name, place) in names.iter().zip(places) {
        let panel = Panel::new(place, span, span);
        canvas.rule(
            panel.at(span.0, span.0),
            panel.at(span.1, span.1),
            GREY,
            DASHED,
        );
        for row in (0..table.len()).filter(|&row| groups[row] == *name) {
            canvas.dot(
                panel.at(table[row].expected, table[row].observed),
                1.6,
                colouring.colours[row],
                Link::None,
            );
        }
        canvas.axes(&panel, "Normal quantile", "Whitened innovation");
        canvas.panel_title(place, name, Link::None);
    }
    (!names.is_empty()).then(|| {
        Figure::new(
            "qq",
            "Q-Q plots",
            "If the model's errors are normal, the points follow the dashed line.",
            canvas,
        )
    })
}
