//! How the metrics of a sweep follow the swept values.

use indexmap::{IndexMap, IndexSet};
use metaboloom_analysis::Analysis;
use metaboloom_analysis::evaluate::{self, Evaluate, Metric};
use metaboloom_analysis::figures::{P_TITLE, neg_log10_p};
use metaboloom_analysis::moments::{mean, sd};
use metaboloom_data::rows::Rows;
use metaboloom_data::{Result, port};
use metaboloom_formats::table::Table;
use metaboloom_plot::colours::{BLUE, Colouring};
use metaboloom_plot::text::{parsed, shortened};
use metaboloom_plot::{Anchor, Canvas, Figure, INK, Link, Panel, Path, highest, padded, thinned};

use super::results::{Done, Results, numbers, texts};

const MAX_METRICS: usize = 9;
const MAX_VARIANTS: usize = 2000;

/// One number at one point of a sweep.
struct Point {
    /// A value for each key.
    values: Vec<String>,
    metric: String,
    number: f64,
}

/// For a swept `evaluate`.
pub fn of_sweep(variants: &[Done]) -> Result<Option<Figure>> {
    if !(2..=MAX_VARIANTS).contains(&variants.len()) || *variants[0].task.kind != *Evaluate::NAME {
        return Ok(None);
    }
    let settings = |done: &Done| {
        Vec::from_iter(
            done.folder()
                .split('/')
                .skip(1)
                .filter_map(|part| part.split_once('='))
                .map(|(key, value)| (key.to_owned(), value.to_owned())),
        )
    };
    let mut points = Vec::new();
    for done in variants {
        let metrics = port::read::<Rows<Metric>>(done, evaluate::Outputs::METRICS.name)?;
        let values = Vec::from_iter(settings(done).into_iter().map(|(_, value)| value));
        points.extend(metrics.iter().map(|row| Point {
            values: values.clone(),
            metric: row.metric.clone(),
            number: row.value,
        }));
    }
    Ok(figure(
        &Vec::from_iter(settings(&variants[0]).into_iter().map(|(key, _)| key)),
        &points,
    ))
}

/// The best pathways, the metrics of a long table, or else each column of numbers.
pub(super) fn of_collected(done: Done, results: &Results) -> Result<Vec<Figure>> {
    let table = done.table("table")?;
    let is_key = |name: &&String| {
        results
            .record
            .steps
            .iter()
            .flat_map(|step| &step.sweeps)
            .any(|(key, _)| key == *name)
    };
    let keys = Vec::from_iter(table.header().iter().take_while(is_key).cloned());
    let values = |row: usize| {
        Vec::from_iter((0..keys.len()).map(|column| table.cell(row, column).to_owned()))
    };
    if table.find("pathway").and(table.find("p_value")).is_some() {
        let points = best_pathways(&table, &values);
        return Ok(Vec::from_iter(figure(
            &[&keys[..], &["pathway".into()]].concat(),
            &points,
        )));
    }
    let naming = ["metric", "check"]
        .iter()
        .find_map(|name| table.find(name))
        .zip(table.find("value"));
    let points = match naming {
        Some((metric, value)) => Vec::from_iter(table.rows().map(|row| Point {
            values: values(row),
            metric: table.cell(row, metric).into(),
            number: parsed(table.cell(row, value)),
        })),
        // A mean over features or samples would say nothing.
        None if IndexSet::<_>::from_iter(table.rows().map(values)).len() < table.row_count() => {
            Vec::new()
        }
        None => {
            let is_numeric = |&column: &usize| {
                table
                    .cells(column)
                    .all(|cell| cell.is_empty() || !parsed(cell).is_nan())
            };
            let cells = (keys.len()..table.header().len())
                .filter(is_numeric)
                .take(MAX_METRICS)
                .flat_map(|column| table.rows().map(move |row| (row, column)));
            cells
                .map(|(row, column)| Point {
                    values: values(row),
                    metric: table.header()[column].clone(),
                    number: parsed(table.cell(row, column)),
                })
                .collect()
        }
    };
    Ok(Vec::from_iter(figure(&keys, &points)))
}

/// A line for each of the pathways that reach the smallest p-values.
fn best_pathways(table: &Table, values: &dyn Fn(usize) -> Vec<String>) -> Vec<Point> {
    const MAX_PATHWAYS: usize = 6;
    let (pathways, heights) = (
        texts(table, "pathway"),
        Vec::from_iter(numbers(table, "p_value").into_iter().map(neg_log10_p)),
    );
    let mut best = IndexSet::<&str>::from_iter(
        highest(&heights, usize::MAX)
            .into_iter()
            .map(|row| pathways[row]),
    );
    best.truncate(MAX_PATHWAYS);
    let point = |row: usize| Point {
        values: [values(row), vec![pathways[row].into()]].concat(),
        metric: P_TITLE.into(),
        number: heights[row],
    };
    table
        .rows()
        .filter(|&row| best.contains(pathways[row]))
        .map(point)
        .collect()
}

/// One key runs along the axis and another gives the colour. Seeds, further keys and repeated rows are averaged.
fn figure(keys: &[String], points: &[Point]) -> Option<Figure> {
    let points = Vec::from_iter(
        points
            .iter()
            .filter(|point| !point.number.is_nan() && point.values.len() == keys.len()),
    );
    let levels = |key: usize| {
        IndexSet::<&str>::from_iter(points.iter().map(|point| point.values[key].as_str()))
    };
    let is_numeric = |key: usize| levels(key).iter().all(|level| !parsed(level).is_nan());
    let mut varied = Vec::from_iter((0..keys.len()).filter(|&key| levels(key).len() > 1));
    varied.sort_by_key(|&key| (keys[key] == "seed", !is_numeric(key)));
    let (along, by) = (
        *varied.first()?,
        varied
            .get(1)
            .copied()
            .filter(|&key| keys[key] != "seed" && levels(key).len() <= 12),
    );
    let (steps, kinds) = (
        levels(along),
        by.map_or(vec![""], |key| Vec::from_iter(levels(key))),
    );
    let (is_on_scale, colouring) = (is_numeric(along), Colouring::of(&kinds));
    let x = |level: &str| {
        if is_on_scale {
            parsed(level)
        } else {
            steps.get_index_of(level).unwrap_or_default() as f64
        }
    };
    let metrics = IndexSet::<&str>::from_iter(points.iter().map(|point| point.metric.as_str()));
    let (mut canvas, places) = Canvas::with_grid(metrics.len().min(MAX_METRICS), (210.0, 150.0), 3);
    let mut is_averaged = false;
    for (metric, place) in metrics.iter().zip(places) {
        let line = |kind: &&str| {
            let mut found: IndexMap<&str, Vec<f64>> = IndexMap::new();
            let own = points.iter().filter(|point| {
                point.metric == *metric && by.is_none_or(|key| point.values[key] == *kind)
            });
            own.for_each(|point| {
                found
                    .entry(&point.values[along])
                    .or_default()
                    .push(point.number)
            });
            let mut line = Vec::from_iter(found.iter().map(|(level, all)| {
                (
                    x(level),
                    mean(all.iter().copied()),
                    sd(all.iter().copied()) / (all.len() as f64).sqrt(),
                )
            }));
            line.sort_by(|left, right| left.0.total_cmp(&right.0));
            line
        };
        let lines = Vec::from_iter(kinds.iter().map(line));
        let across = if is_on_scale {
            padded(steps.iter().map(|level| x(level)))
        } else {
            (-0.5, steps.len() as f64 - 0.5)
        };
        let panel = Panel::new(
            place,
            across,
            padded(
                lines
                    .iter()
                    .flatten()
                    .flat_map(|&(_, mean, error)| [mean, mean - error, mean + error]),
            ),
        );
        for (line, &colour) in lines.iter().zip(&colouring.colours) {
            let colour = if by.is_some() { colour } else { BLUE };
            let mut path = Path::through(
                line.iter()
                    .filter(|_| is_on_scale)
                    .map(|&(x, mean, _)| panel.at(x, mean)),
            );
            for &(x, mean, error) in line.iter().filter(|_| line.len() <= 60) {
                is_averaged |= !error.is_nan();
                path.add([panel.at(x, mean - error), panel.at(x, mean + error)]);
                canvas.dot(panel.at(x, mean), 3.0, colour, Link::None);
            }
            canvas.stroke(&path, colour, 1.4, "", Link::None);
        }
        if is_on_scale {
            canvas.x_axis(&panel, &keys[along]);
        } else {
            canvas.rule(
                (place.left, place.bottom()),
                (place.right(), place.bottom()),
                INK,
                "",
            );
            for level in steps.iter().filter(|_| steps.len() <= 8) {
                canvas.text(
                    (panel.x.at(x(level)), place.bottom() + 13.0),
                    Anchor::Middle,
                    &shortened(level, 34 / steps.len()),
                );
            }
            canvas.text(
                (place.left + place.width / 2.0, place.bottom() + 33.0),
                Anchor::Middle,
                &keys[along],
            );
        }
        canvas.y_axis(&panel, &shortened(&metric.replace('_', " "), 28));
    }
    if let Some(key) = by {
        canvas.legend((canvas.width - 4.0, 15.0), &keys[key], &colouring.legend);
    }
    let averaged = if is_averaged {
        "Means over all else that varies, with their standard errors."
    } else {
        ""
    };
    let caption = format!(
        "{averaged}{}",
        thinned(metrics.len().min(MAX_METRICS), metrics.len(), "metrics")
    );
    Some(Figure::new(
        "sweep",
        format!("Against {}", keys[along]),
        caption.trim_start(),
        canvas,
    ))
}
