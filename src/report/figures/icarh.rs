//! `icarh`: effects and pathway coupling with their intervals, and the checks of the fit.

use indexmap::IndexSet;
use metaboloom_data::Result;
use metaboloom_formats::table::Table;
use metaboloom_plot::colours::{self, Colouring, GREY};
use metaboloom_plot::intervals::{self, Interval};
use metaboloom_plot::{
    Canvas, DASHED, Entry, Figure, Link, Panel, Path, Rect, highest, padded, spread, thinned,
};

use crate::report::links::pathway_keys;
use crate::report::results::{Done, numbers, texts};

const MAX_ROWS: usize = 40;
const TRACES: usize = 6;
/// Reading more draws than this would take longer than all else in the report.
const MAX_DRAW_BYTES: u64 = 200 << 20;

pub(super) fn figures(done: Done) -> Result<Vec<Figure>> {
    let posterior = done.table("posterior")?;
    let all = [
        effects(done)?,
        phi(done, &posterior)?,
        traces(done, &posterior)?,
        quantiles(&done.table("qq")?),
    ];
    Ok(all.into_iter().flatten().collect())
}

fn effects(done: Done) -> Result<Option<Figure>> {
    let table = done.table("effects")?;
    let ([features, called], [means, lower, upper]) = (
        ["feature", "called"].map(|column| texts(&table, column)),
        ["mean", "q025", "q975"].map(|column| numbers(&table, column)),
    );
    let mut shown = highest(&numbers(&table, "score"), MAX_ROWS);
    shown.sort_by(|&left, &right| means[right].total_cmp(&means[left]));
    let interval = |&row: &usize| Interval {
        row: features[row],
        link: Link::Feature(features[row]),
        kind: if called[row] == "true" {
            "excludes 0"
        } else {
            "includes 0"
        },
        estimate: means[row],
        bounds: (lower[row], upper[row]),
    };
    let unit = if done.task.parameters["scale"] == false {
        ""
    } else {
        " (standard deviations)"
    };
    let canvas = intervals::draw(
        &Vec::from_iter(shown.iter().map(interval)),
        &format!("Treatment effect, alpha{unit}"),
        "Interval",
    );
    let caption = format!(
        "Posterior means and 95 % intervals.{}",
        thinned(shown.len(), table.row_count(), "features, the surest")
    );
    Ok((!shown.is_empty()).then(|| Figure::new("effects", "Treatment effects", caption, canvas)))
}

fn phi(done: Done, posterior: &Table) -> Result<Option<Figure>> {
    let pathways = done.table("pathways")?;
    let ([names, perturbed], keys) = (
        ["pathway", "perturbed"].map(|column| texts(&pathways, column)),
        pathway_keys(done, &pathways),
    );
    let labels = Vec::from_iter(names.iter().zip(&perturbed).map(|(name, &perturbed)| {
        format!("{}{name}", if perturbed == "true" { "* " } else { "" })
    }));
    let (parameters, [medians, lower, upper]) = (
        texts(posterior, "parameter"),
        ["q50", "q025", "q975"].map(|column| numbers(posterior, column)),
    );
    let mut all = Vec::new();
    for ((name, label), key) in names.iter().zip(&labels).zip(&keys).take(MAX_ROWS) {
        let group = |row: usize| {
            parameters[row]
                .strip_prefix("phi[")?
                .strip_prefix(name)?
                .strip_prefix(';')?
                .strip_suffix(']')
        };
        let interval = |row: usize| {
            Some(Interval {
                row: label,
                link: Link::Group(key),
                kind: group(row)?,
                estimate: medians[row],
                bounds: (lower[row], upper[row]),
            })
        };
        all.extend(posterior.rows().filter_map(interval));
    }
    let caption = format!(
        "Posterior medians and 95 % intervals. A star marks a pathway whose difference between the groups has an interval without 0.{}",
        thinned(
            names.len().min(MAX_ROWS),
            names.len(),
            "pathways, the surest"
        )
    );
    Ok((!all.is_empty()).then(|| {
        Figure::new(
            "phi",
            "Pathway coupling by group",
            caption,
            intervals::draw(&all, "Coupling, phi", "Group"),
        )
    }))
}

fn traces(done: Done, posterior: &Table) -> Result<Option<Figure>> {
    let size = done
        .task
        .outputs
        .iter()
        .filter(|output| output.name == "draws")
        .flat_map(|output| &output.artifact.parts)
        .map(|part| part.size)
        .sum();
    if !(1..=MAX_DRAW_BYTES).contains(&size) {
        return Ok(None);
    }
    let (draws, parameters) = (done.table("draws")?, texts(posterior, "parameter"));
    let slowness = Vec::from_iter(numbers(posterior, "ess_bulk").iter().map(|size| -size));
    let (shown, chains, numbered) = (
        highest(&slowness, TRACES),
        texts(&draws, "chain"),
        numbers(&draws, "draw"),
    );
    let rows = Vec::from_iter(draws.rows());
    let runs = Vec::from_iter(
        rows.chunk_by(|&left, &right| chains[left] == chains[right])
            .take(colours::DISTINCT.len()),
    );
    let (mut canvas, places) = Canvas::with_grid(shown.len(), (210.0, 110.0), 3);
    for (&row, place) in shown.iter().zip(places) {
        let values = numbers(&draws, parameters[row]);
        let panel = Panel::new(
            place,
            padded(numbered.iter().copied()),
            padded(values.iter().copied()),
        );
        for (chain, run) in runs.iter().enumerate() {
            let line = Path::through(
                spread(run.len(), 250)
                    .into_iter()
                    .map(|at| panel.at(numbered[run[at]], values[run[at]])),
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
        canvas.panel_title(place, parameters[row], Link::Tip(parameters[row]));
    }
    let entries = Vec::from_iter(
        runs.iter()
            .zip(colours::DISTINCT)
            .map(|(run, colour)| Entry::line(chains[run[0]], colour)),
    );
    canvas.legend((canvas.width - 4.0, 15.0), "Chain", &entries);
    let caption = "The parameters with the fewest effective draws, at up to 250 draws of each chain. The chains should overlap.";
    Ok((!shown.is_empty()).then(|| Figure::new("traces", "Traces", caption, canvas)))
}

fn quantiles(table: &Table) -> Option<Figure> {
    let (groups, [expected, observed]) = (
        texts(table, "group"),
        ["expected", "observed"].map(|column| numbers(table, column)),
    );
    let (names, span) = (
        IndexSet::<&str>::from_iter(groups.iter().copied()),
        padded(expected.iter().chain(&observed).copied()),
    );
    let (colouring, (mut canvas, places)): (_, (_, Vec<Rect>)) = (
        Colouring::of(&groups),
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
        for row in table.rows().filter(|&row| groups[row] == *name) {
            canvas.dot(
                panel.at(expected[row], observed[row]),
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
