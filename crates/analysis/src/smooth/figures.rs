//! Points and curves, rates, and the mean and spread of each condition.

use std::collections::HashSet;

use metaboloom_data::{Layer, Result, Series};
use metaboloom_plot::colours::{self, Colouring};
use metaboloom_plot::{
    Canvas, Choice, Figure, Link, Panel, Path, Rect, extent, highest, padded, spread, thinned,
};

use super::{Inputs, Outputs};
use crate::Finished;
use crate::figures::{time_title, value_title};
use crate::numerics::moments::{mean, sd, variance};
use crate::numerics::order::median_of;
use crate::numerics::regrid::interpolate;

const MAX_FEATURES: usize = 12;
const MAX_EXPERIMENTS: usize = 48;
const MAX_POINTS: usize = 600;
const MAX_BANDS: usize = 8;

struct Curves<'a> {
    measured: &'a Series,
    fitted: &'a Series,
    times: &'a [f64],
    /// Of each experiment.
    conditions: Vec<usize>,
    /// Of the conditions.
    colouring: Colouring,
}

pub fn draw(task: &dyn Finished) -> Result<Vec<Figure>> {
    let (measured, fitted) = (task.input(Inputs::FROM)?, task.output(Outputs::CURVES)?);
    let curves = Curves {
        measured: &measured,
        fitted: &fitted,
        times: fitted.times()?,
        conditions: fitted.samples().condition_numbers(),
        colouring: task.by_condition(&fitted.samples().conditions()),
    };
    let names = fitted.features().names();
    let mut seen = HashSet::new();
    let mut shown = highest(
        &Vec::from_iter((0..names.len()).map(|feature| curves.signal(feature))),
        usize::MAX,
    );
    shown.sort_by_key(|&feature| {
        task.compounds()
            .get(&names[feature])
            .is_none_or(|name| name.ends_with('?'))
    });
    shown.retain(|&feature| seen.insert(task.label(&names[feature])));
    shown.truncate(MAX_FEATURES);

    let (value, per) = (
        value_title(&fitted),
        fitted
            .time_unit
            .map_or("unit of time", |unit| unit.name().trim_end_matches('s')),
    );
    let left_out = thinned(
        shown.len(),
        names.len(),
        "features, named ones first and then those that change most clearly; select any other to see it",
    );
    let experiments = thinned(
        MAX_EXPERIMENTS.min(fitted.experiments().len()),
        fitted.experiments().len(),
        "experiments",
    );
    let figure = |name: &str,
                  title: &str,
                  caption: String,
                  y_title: &str,
                  draw: &dyn Fn(&mut Canvas, Rect, usize) -> Panel| {
        let (mut canvas, places) = Canvas::with_grid(shown.len(), (150.0, 105.0), 4);
        for (position, (&feature, place)) in shown.iter().zip(places).enumerate() {
            let panel = draw(&mut canvas, place, feature);
            canvas.axes(
                &panel,
                &time_title(fitted.time_unit),
                if position % 4 == 0 { y_title } else { "" },
            );
            let (name, label) = (&names[feature], task.label(&names[feature]));
            canvas.panel_title(
                place,
                &if label.starts_with(name.as_str()) {
                    label.to_owned()
                } else {
                    format!("{label}, {name}")
                },
                Link::Feature(name),
            );
        }
        if fitted.samples().conditions() != [""] {
            canvas.legend(
                (canvas.width - 4.0, 15.0),
                "Condition",
                &curves.colouring.legend,
            );
        }
        Figure {
            choice: Some(Choice {
                label: title.into(),
                group: None,
            }),
            ..Figure::new(name, title, caption + &left_out, canvas)
        }
    };
    Ok(vec![
        figure(
            "curves",
            "Points and curves",
            format!(
                "A curve for each experiment. Rings are values that were filled in or are below the limit of detection.{experiments}"
            ),
            &value,
            &|canvas, place, feature| curves.fits(canvas, place, feature),
        ),
        figure(
            "rates",
            "Rates",
            format!(
                "The slope of each curve. Bands, for up to {MAX_BANDS} experiments, are 95 % intervals.{experiments}"
            ),
            &format!("Change per {per}"),
            &|canvas, place, feature| curves.rates(canvas, place, feature),
        ),
        figure(
            "conditions",
            "Mean and spread by condition",
            "The mean of the fitted curves, and one standard deviation either side.".into(),
            &value,
            &|canvas, place, feature| curves.means(canvas, place, feature),
        ),
    ])
}

impl Curves<'_> {
    /// The variance along the curves, against that of the points about them.
    fn signal(&self, feature: usize) -> f64 {
        let along = mean(
            self.fitted
                .experiments()
                .iter()
                .map(|each| variance(self.fitted.curve(feature, each).iter().copied())),
        );
        let about = mean(
            self.measured
                .row(feature)
                .iter()
                .zip(self.fitted.row(feature))
                .map(|(point, fit)| (point - fit).powi(2)),
        );
        // A curve that is drawn through every point leaves nothing about it, however jagged it is.
        let bends = (self.measured.row(feature).windows(3))
            .map(|y| (y[0] - 2.0 * y[1] + y[2]).powi(2) / 6.0);
        let jaggedness = median_of(bends.filter(|square| *square > 0.0));
        along / (about.max(jaggedness) + 1e-6 * along)
    }

    fn colour(&self, condition: usize) -> &'static str {
        let conditions = self.fitted.samples().conditions();
        if conditions == [""] {
            colours::BLUE
        } else {
            self.colouring.colours[condition]
        }
    }

    fn panel(&self, place: Rect, values: impl IntoIterator<Item = f64>) -> Panel {
        Panel::new(place, padded(self.times.iter().copied()), padded(values))
    }

    fn lines(&self, canvas: &mut Canvas, panel: &Panel, values: &[f64]) {
        for at in spread(self.conditions.len(), MAX_EXPERIMENTS) {
            let samples = self.fitted.experiments()[at].samples.clone();
            let points = panel.points(&self.times[samples.clone()], &values[samples]);
            let line = Path::through(spread(points.len(), 150).into_iter().map(|at| points[at]));
            canvas.stroke(&line, self.colour(self.conditions[at]), 1.1, "", Link::None);
        }
    }

    fn fits(&self, canvas: &mut Canvas, place: Rect, feature: usize) -> Panel {
        let (points, fits) = (self.measured.row(feature), self.fitted.row(feature));
        let panel = self.panel(place, points.iter().chain(fits).copied());
        let shown = spread(self.conditions.len(), MAX_EXPERIMENTS);
        for &at in &shown {
            let samples = &self.fitted.experiments()[at].samples;
            let (mut dots, mut rings) = (Path::default(), Path::default());
            for sample in spread(samples.len(), MAX_POINTS / shown.len())
                .into_iter()
                .map(|at| samples.start + at)
            {
                let point = panel.at(self.times[sample], points[sample]);
                match self.measured.is_flagged(Layer::Imputed, feature, sample) {
                    true => rings.add_ring(point, 1.3),
                    false => dots.add([point; 2]),
                }
            }
            let colour = self.colour(self.conditions[at]);
            canvas.stroke(&rings, colour, 0.6, r#" stroke-opacity=".6""#, Link::None);
            canvas.stroke(
                &dots,
                colour,
                3.0,
                r#" stroke-linecap="round" stroke-opacity=".4""#,
                Link::None,
            );
        }
        self.lines(canvas, &panel, fits);
        panel
    }

    fn rates(&self, canvas: &mut Canvas, place: Rect, feature: usize) -> Panel {
        let [rates, lower, upper] =
            [Layer::Rate, Layer::RateLower, Layer::RateUpper].map(|layer| {
                (self.fitted.layer(layer)).map_or_else(
                    || vec![f64::NAN; self.times.len()],
                    |cells| cells.row(feature).to_vec(),
                )
            });
        let panel = self.panel(place, [&[0.0], &rates[..], &lower, &upper].concat());
        // More bands than this would hide each other.
        let is_banded = self.conditions.len() <= MAX_BANDS;
        for (at, experiment) in self
            .fitted
            .experiments()
            .iter()
            .enumerate()
            .filter(|_| is_banded)
        {
            let [lower, upper] = [&lower, &upper].map(|ends| {
                let samples = experiment.samples.clone();
                let points = panel.points(&self.times[samples.clone()], &ends[samples]);
                Vec::from_iter(spread(points.len(), 150).into_iter().map(|at| points[at]))
            });
            canvas.band(&lower, &upper, self.colour(self.conditions[at]));
        }
        canvas.rule(
            (place.left, panel.y.at(0.0)),
            (place.right(), panel.y.at(0.0)),
            colours::GREY,
            "",
        );
        self.lines(canvas, &panel, &rates);
        panel
    }

    fn means(&self, canvas: &mut Canvas, place: Rect, feature: usize) -> Panel {
        let of_condition = |condition: usize| {
            let own = Vec::from_iter(
                self.fitted
                    .experiments()
                    .iter()
                    .zip(&self.conditions)
                    .filter(|pair| *pair.1 == condition)
                    .map(|pair| pair.0),
            );
            let start = own
                .iter()
                .map(|each| self.times[each.samples.start])
                .fold(f64::MIN, f64::max);
            let end = own
                .iter()
                .map(|each| self.times[each.samples.end - 1])
                .fold(f64::MAX, f64::min);
            let (start, end) = if start < end {
                (start, end)
            } else {
                extent(self.times.iter().copied())
            };
            let grid = Vec::from_iter(
                (0..=60).map(|step| (start + (end - start) * f64::from(step) / 60.0).min(end)),
            );
            let curves = Vec::from_iter(own.iter().map(|each| {
                interpolate(
                    &self.times[each.samples.clone()],
                    self.fitted.curve(feature, each),
                    &grid,
                )
            }));
            let level =
                |sds: f64| {
                    let at = |step: usize| curves.iter().map(move |curve| curve[step]);
                    Vec::from_iter((0..grid.len()).map(|step| {
                        mean(at(step)) + if sds == 0.0 { 0.0 } else { sds * sd(at(step)) }
                    }))
                };
            ([-1.0, 0.0, 1.0].map(level), grid)
        };
        let all = Vec::from_iter(
            (0..self
                .fitted
                .samples()
                .conditions()
                .len()
                .min(colours::DISTINCT.len()))
                .map(of_condition),
        );
        let panel = self.panel(place, all.iter().flat_map(|(levels, _)| levels.concat()));
        for (condition, ([lower, middle, upper], grid)) in all.iter().enumerate() {
            canvas.band(
                &panel.points(grid, lower),
                &panel.points(grid, upper),
                self.colour(condition),
            );
            canvas.stroke(
                &Path::through(panel.points(grid, middle)),
                self.colour(condition),
                1.6,
                "",
                Link::None,
            );
        }
        panel
    }
}
