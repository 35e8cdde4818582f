//! Lays out and draws a figure of an exact size.

use metaboloom_analysis::figures::time_title;
use metaboloom_analysis::moments::{mean, sd};
use metaboloom_data::text::{quoted, suggest};
use metaboloom_data::{Experiment, Layer, Problem, Result, Role, Series};
use metaboloom_plot::colours::{self, DISTINCT};
use metaboloom_plot::text::shortened;
use metaboloom_plot::{
    Canvas, Entry, FONT_SIZE, Link, Panel, Path, Rect, padded, spread, text_width,
};

use super::{Layout, PaperFigure};

const MM_PER_POINT: f64 = 25.4 / 72.0;
/// Around a panel, in pixels: left, top, right and bottom.
const MARGINS: [f64; 4] = [62.0, 26.0, 12.0, 44.0];
const MIN_PANEL: f64 = 40.0;
/// Of one curve.
const MAX_POINTS: usize = 600;

/// A time, a value, and whether that was filled in.
type Point = (f64, f64, bool);

/// One compound in one condition, in the figure's units.
struct Curve {
    times: Vec<f64>,
    /// The mean, and that less and plus the standard deviation.
    levels: [Vec<f64>; 3],
    points: Vec<Point>,
    unit: String,
}

/// In mol/l.
pub fn molar(unit: &str) -> Option<f64> {
    match unit {
        "M" => Some(1.0),
        "mM" => Some(1e-3),
        "µM" | "μM" | "uM" => Some(1e-6),
        "nM" => Some(1e-9),
        _ => None,
    }
}

/// The SVG, with its size in mm.
pub fn picture(step: &PaperFigure, series: &Series, points: Option<&Series>) -> Result<String> {
    let mut all = indexmap::IndexSet::<&str>::new();
    all.extend(
        series
            .experiments()
            .iter()
            .filter(|each| is_of_study(series, each))
            .map(|each| each.condition.as_str()),
    );
    let conditions = step.conditions.as_ref().map_or_else(
        || Vec::from_iter(all.iter().copied()),
        |names| names.iter().map(String::as_str).collect(),
    );
    if let Some(absent) = conditions.iter().find(|name| !all.contains(*name)) {
        return Err(Problem::new(
            format!("no condition is {}", quoted(absent)),
            suggest(absent, all.iter().copied()),
        ));
    }
    let compounds = Vec::from_iter(step.compounds.iter().map(String::as_str));
    let is_overlay = step.layout == Layout::Overlay;
    let (panels, lines) = if is_overlay {
        (&conditions, &compounds)
    } else {
        (&compounds, &conditions)
    };
    if lines.len() > DISTINCT.len() || panels.is_empty() {
        return Err(Problem::new(
            format!("a panel can tell apart 1 to {} curves", DISTINCT.len()),
            "choose fewer `compounds` or `conditions`, or the other `layout`",
        ));
    }
    // A condition keeps the colour that it has in the report, while there are enough.
    let colour = |line: usize| {
        colours::nth(
            all.get_index_of(lines[line])
                .filter(|_| !is_overlay && all.len() <= DISTINCT.len())
                .unwrap_or(line),
        )
    };
    let label = |name: &str| {
        step.labels
            .get(name)
            .map_or(name, String::as_str)
            .to_owned()
    };
    let legend = Vec::from_iter(
        (0..lines.len())
            .filter(|&line| !lines[line].is_empty())
            .map(|line| Entry::line(label(lines[line]), colour(line))),
    );

    // Smoothed values are no measurements.
    let points = points.or(series.layer(Layer::Rate).is_none().then_some(series));
    let of_panel = |panel: &&str| {
        lines
            .iter()
            .map(|line| {
                if is_overlay {
                    curve(step, series, points, line, panel)
                } else {
                    curve(step, series, points, panel, line)
                }
            })
            .collect::<Result<Vec<Curve>>>()
    };
    let curves = panels.iter().map(of_panel).collect::<Result<Vec<_>>>()?;
    if is_overlay
        && step.y_label.is_none()
        && curves[0]
            .iter()
            .any(|curve| curve.unit != curves[0][0].unit)
    {
        return Err(Problem::new(
            "these compounds have different units, and cannot share an axis",
            "use `layout: panels`, or say what the axis shows in `y_label`",
        ));
    }

    let legend_width = legend
        .iter()
        .map(|entry| 1.12 * text_width(&shortened(&entry.label, 28)) + 30.0)
        .fold(0.0, f64::max);
    let (mut canvas, places, height) = lay_out(step, panels.len(), legend_width, legend.len())?;
    let size = (canvas.width, canvas.height);
    let x_title = step
        .x_label
        .clone()
        .unwrap_or_else(|| time_title(step.time_unit.or(series.time_unit)));
    let across = padded(curves.iter().flatten().flat_map(|curve| {
        curve
            .times
            .iter()
            .copied()
            .chain(curve.points.iter().map(|point| point.0))
    }));
    for ((name, own), place) in panels.iter().zip(&curves).zip(places) {
        // Conditions are compared on one scale.
        let scaled = if is_overlay {
            Vec::from_iter(curves.iter().flatten())
        } else {
            Vec::from_iter(own)
        };
        let values = scaled.iter().flat_map(|curve| {
            curve
                .levels
                .concat()
                .into_iter()
                .chain(curve.points.iter().map(|point| point.1))
        });
        let panel = Panel::new(
            place,
            across,
            padded(values.chain(series.log_base.is_none().then_some(0.0))),
        );
        own.iter()
            .enumerate()
            .for_each(|(line, curve)| curve.draw(&mut canvas, &panel, colour(line)));
        canvas.axes(
            &panel,
            &x_title,
            &step
                .y_label
                .clone()
                .unwrap_or_else(|| y_title(series, &own[0].unit)),
        );
        canvas.heading((place.left, place.top - 13.0), &label(name), Link::None);
    }
    canvas.legend((size.0 - legend_width, MARGINS[1] - 10.0), "", &legend);
    (canvas.width, canvas.height) = size;
    let in_pixels = format!(r#"width="{}" height="{}""#, size.0, size.1);
    Ok(canvas.finish(&compounds.join(", ")).replacen(
        &in_pixels,
        &format!(
            r#"width="{}mm" height="{height}mm" preserveAspectRatio="none""#,
            step.width
        ),
        1,
    ))
}

/// A canvas whose text has the wanted size, the places of its panels, and its height in mm.
fn lay_out(
    step: &PaperFigure,
    count: usize,
    legend_width: f64,
    legend_rows: usize,
) -> Result<(Canvas, Vec<Rect>, f64)> {
    let per_mm = FONT_SIZE / (step.font_size * MM_PER_POINT);
    let width = (step.width * per_mm).round();
    let fitting =
        (((width - legend_width) / 170.0) as usize).clamp(1, if count == 4 { 2 } else { 3 });
    let columns = step.columns.unwrap_or(fitting).min(count);
    let (rows, across) = (
        count.div_ceil(columns) as f64,
        (width - legend_width) / columns as f64,
    );
    let legend_height = MARGINS[1] + 17.0 * legend_rows as f64;
    let height = step
        .height
        .unwrap_or(((rows * (0.75 * across + 40.0).min(320.0)).max(legend_height) / per_mm).ceil());
    let down = (height * per_mm).round() / rows;
    let (inner_width, inner_height) = (
        across - MARGINS[0] - MARGINS[2],
        down - MARGINS[1] - MARGINS[3],
    );
    if inner_width.min(inner_height) < MIN_PANEL || rows * down < legend_height {
        return Err(Problem::new(
            "the panels and their text do not fit this size",
            "raise `width` or `height`, or lower `font_size` or `columns`",
        ));
    }
    let place = |at: usize| {
        Rect::new(
            (at % columns) as f64 * across + MARGINS[0],
            (at / columns) as f64 * down + MARGINS[1],
            inner_width,
            inner_height,
        )
    };
    Ok((
        Canvas::new(width, (height * per_mm).round()),
        (0..count).map(place).collect(),
        height,
    ))
}

fn y_title(series: &Series, unit: &str) -> String {
    let noun = match series.log_base {
        Some(base) => format!("log{} value", metaboloom_data::text::rounded(base)),
        None => if molar(unit).is_some() {
            "Concentration"
        } else {
            "Value"
        }
        .into(),
    };
    if unit.is_empty() {
        noun
    } else {
        format!("{noun} ({unit})")
    }
}

fn is_of_study(series: &Series, experiment: &Experiment) -> bool {
    series.samples().role(experiment.samples.start) == Role::Study
}

/// The times and the values of each experiment of a condition, converted, and the unit of the values.
fn courses(
    step: &PaperFigure,
    series: &Series,
    compound: &str,
    condition: &str,
) -> Result<(Vec<Vec<Point>>, String)> {
    let (names, times) = (series.features().names(), series.times()?);
    let feature = names.iter().position(|name| name == compound);
    let feature = feature.ok_or_else(|| {
        Problem::new(
            format!(
                "`compounds` names {}, which is no feature of the series",
                quoted(compound)
            ),
            suggest(compound, names.iter().map(String::as_str)),
        )
    })?;
    let own = series
        .features()
        .attributes()
        .text("unit", feature)
        .unwrap_or_default();
    let factor = match &step.unit {
        None => 1.0,
        Some(wanted) => molar(own).zip(molar(wanted)).filter(|_| series.log_base.is_none()).map(|(own, wanted)| own / wanted).ok_or_else(|| {
            Problem::new(format!("the values of {} are not known to be molar, so they cannot be shown in {wanted}", quoted(compound)), "remove `unit`, and say what they are in `y_label`")
        })?,
    };
    let pace = match (step.time_unit, series.time_unit) {
        (None, _) => 1.0,
        (Some(wanted), Some(own)) => own.seconds() / wanted.seconds(),
        (Some(_), None) => {
            return Err(Problem::new(
                "the times have no unit to convert from",
                "set `time_unit` under `inputs`",
            ));
        }
    };
    let experiments = series
        .experiments()
        .iter()
        .filter(|each| each.condition == condition && is_of_study(series, each));
    let course = |experiment: &Experiment| {
        let points = experiment.samples.clone().map(|at| {
            (
                pace * times[at],
                factor * series.row(feature)[at],
                series.is_flagged(Layer::Imputed, feature, at),
            )
        });
        Vec::from_iter(points.filter(|point| point.1.is_finite()))
    };
    Ok((
        experiments
            .map(course)
            .filter(|course| !course.is_empty())
            .collect(),
        step.unit.as_deref().unwrap_or(own).into(),
    ))
}

fn curve(
    step: &PaperFigure,
    series: &Series,
    points: Option<&Series>,
    compound: &str,
    condition: &str,
) -> Result<Curve> {
    let (own, unit) = courses(step, series, compound, condition)?;
    // Past the span that the replicates share, their mean would jump.
    let start = own
        .iter()
        .map(|course| course[0].0)
        .fold(f64::MIN, f64::max);
    let end = own
        .iter()
        .map(|course| course[course.len() - 1].0)
        .fold(f64::MAX, f64::min);
    let mut times = Vec::from_iter(
        own.iter()
            .flatten()
            .map(|point| point.0)
            .filter(|time| start >= end || (start..=end).contains(time)),
    );
    times.sort_by(f64::total_cmp);
    times.dedup();
    let times = Vec::from_iter(
        spread(times.len(), MAX_POINTS)
            .into_iter()
            .map(|at| times[at]),
    );
    let level = |sds: f64| {
        let at = |&time: &f64| {
            let values = own.iter().filter_map(|course| value_at(course, time));
            mean(values.clone()) + if sds == 0.0 { 0.0 } else { sds * sd(values) }
        };
        Vec::from_iter(times.iter().map(at))
    };
    let points = points
        .map(|points| courses(step, points, compound, condition))
        .transpose()?
        .unwrap_or_default()
        .0
        .concat();
    let points = spread(points.len(), MAX_POINTS)
        .into_iter()
        .map(|at| points[at])
        .collect();
    Ok(Curve {
        levels: [0.0, -1.0, 1.0].map(level),
        times,
        points,
        unit,
    })
}

/// By a straight line between two points. `None` outside the course.
fn value_at(course: &[Point], time: f64) -> Option<f64> {
    let next = course.partition_point(|point| point.0 < time);
    let after = course.get(next)?;
    if after.0 == time {
        return Some(after.1);
    }
    let before = course[next.checked_sub(1)?];
    Some(before.1 + (after.1 - before.1) * (time - before.0) / (after.0 - before.0))
}

impl Curve {
    fn draw(&self, canvas: &mut Canvas, panel: &Panel, colour: &str) {
        let [middle, lower, upper] = self
            .levels
            .each_ref()
            .map(|values| panel.points(&self.times, values));
        canvas.band(&lower, &upper, colour);
        let mut rings = Path::default();
        canvas.raw(format_args!(r#"<g fill-opacity=".55">"#));
        for &(time, value, is_filled_in) in &self.points {
            match is_filled_in {
                true => rings.add_ring(panel.at(time, value), 1.8),
                false => canvas.dot(panel.at(time, value), 1.8, colour, Link::None),
            }
        }
        canvas.raw(format_args!("</g>"));
        canvas.stroke(&rings, colour, 0.7, "", Link::None);
        canvas.stroke(&Path::through(middle), colour, 1.6, "", Link::None);
    }
}
