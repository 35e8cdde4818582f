//! A small panel for each feature of a series, with its intervals.

use metaboloom_data::{Layer, Series};
use metaboloom_plot::colours;
use metaboloom_plot::{Canvas, Link, Panel, Path, Rect, extent, padded, spread};

use super::time_title;
use crate::Finished;

const MAX_EXPERIMENTS: usize = 48;
/// More bands than this would hide each other.
const MAX_BANDS: usize = 8;
/// Of one experiment.
const MAX_POINTS: usize = 120;
const COLUMNS: usize = 4;

pub struct Courses<'a> {
    pub series: &'a Series,
    /// The measured values that its curves were fitted to.
    pub points: Option<&'a Series>,
}

impl Courses<'_> {
    pub fn grid(&self, task: &dyn Finished, shown: &[usize], y_title: &str) -> Canvas {
        let series = self.series;
        let (mut canvas, places) = Canvas::with_grid(shown.len(), (150.0, 90.0), COLUMNS);
        for (position, (&feature, place)) in shown.iter().zip(places).enumerate() {
            self.panel(
                task,
                &mut canvas,
                place,
                feature,
                if position % COLUMNS == 0 { y_title } else { "" },
            );
            let name = &series.features().names()[feature];
            canvas.panel_title(place, task.label(name), Link::Feature(name));
        }
        if series.samples().conditions() != [""] {
            canvas.legend(
                (canvas.width - 4.0, 15.0),
                "Condition",
                &task.by_condition(&series.samples().conditions()).legend,
            );
        }
        canvas
    }

    /// Each point, and whether it was filled in.
    fn measured(&self, feature: usize, experiment: &str) -> Vec<(f64, f64, bool)> {
        let find = |points: &Series| {
            let feature = points
                .features()
                .names()
                .iter()
                .position(|name| *name == self.series.features().names()[feature])?;
            let own = points
                .experiments()
                .iter()
                .find(|each| each.name == experiment)?
                .samples
                .clone();
            let times = points.samples().times()?;
            let all = Vec::from_iter(
                own.map(|at| {
                    (
                        times[at],
                        points.row(feature)[at],
                        points.is_flagged(Layer::Imputed, feature, at),
                    )
                })
                .filter(|point| !point.1.is_nan()),
            );
            Some(Vec::from_iter(
                spread(all.len(), MAX_POINTS).into_iter().map(|at| all[at]),
            ))
        };
        self.points.and_then(find).unwrap_or_default()
    }

    /// Experiments of one sample each lie side by side.
    pub fn panel(
        &self,
        task: &dyn Finished,
        canvas: &mut Canvas,
        place: Rect,
        feature: usize,
        y_title: &str,
    ) {
        let series = self.series;
        let (samples, values) = (series.samples(), series.row(feature));
        let times = samples
            .times()
            .filter(|_| samples.len() > series.experiments().len());
        let x = times.map_or_else(
            || Vec::from_iter((1..=samples.len()).map(|at| at as f64)),
            <[f64]>::to_vec,
        );
        let [lower, upper] = [Layer::Lower, Layer::Upper].map(|layer| {
            series
                .layer(layer)
                .map_or_else(|| values.to_vec(), |cells| cells.row(feature).to_vec())
        });
        let (bottom, top) = extent(values.iter().copied().chain([0.0]));
        // A wide interval is cut, so that it does not flatten the curve.
        let [lower, upper] = [lower, upper].map(|ends| {
            Vec::from_iter(
                ends.iter()
                    .map(|end| end.clamp(2.0 * bottom - top, 2.0 * top - bottom)),
            )
        });
        let panel = Panel::new(
            place,
            padded(x.iter().copied()),
            padded([&[0.0], values, &lower, &upper].concat()),
        );
        let (conditions, colouring) = (
            samples.condition_numbers(),
            task.by_condition(&samples.conditions()),
        );
        for at in spread(
            conditions.len(),
            if times.is_some() {
                MAX_EXPERIMENTS
            } else {
                usize::MAX
            },
        ) {
            let own = series.experiments()[at].samples.clone();
            let colour = if samples.conditions() == [""] {
                colours::BLUE
            } else {
                colouring.colours[conditions[at]]
            };
            let mut rings = Path::default();
            let filled_in = own
                .clone()
                .filter(|&sample| series.is_flagged(Layer::Imputed, feature, sample));
            filled_in.for_each(|sample| rings.add_ring(panel.at(x[sample], values[sample]), 2.2));
            for (time, value, is_filled_in) in
                self.measured(feature, &series.experiments()[at].name)
            {
                if is_filled_in {
                    rings.add_ring(panel.at(time, value), 1.5);
                    continue;
                }
                canvas.dot(
                    panel.at(time, value),
                    1.2,
                    if samples.conditions() == [""] {
                        colours::GREY
                    } else {
                        colour
                    },
                    Link::None,
                );
            }
            canvas.stroke(&rings, colour, 0.7, "", Link::None);
            let [lower, middle, upper] = [&lower[..], values, &upper]
                .map(|all| panel.points(&x[own.clone()], &all[own.clone()]));
            if let ([lower], [middle], [upper]) = (&lower[..], &middle[..], &upper[..]) {
                canvas.stroke(
                    &Path::through([*lower, *upper]),
                    colour,
                    1.0,
                    "",
                    Link::None,
                );
                canvas.dot(*middle, 2.5, colour, Link::None);
                continue;
            } else if conditions.len() <= MAX_BANDS {
                canvas.band(&lower, &upper, colour);
            }
            canvas.stroke(&Path::through(middle), colour, 1.2, "", Link::None);
        }
        canvas.axes(
            &panel,
            &times.map_or("Sample".into(), |_| time_title(series.time_unit)),
            y_title,
        );
    }
}
