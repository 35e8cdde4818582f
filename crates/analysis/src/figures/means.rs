//! Panels of the mean of each condition, over time or side by side.

use std::collections::HashSet;

use indexmap::IndexMap;
use metaboloom_data::{Role, Series};
use metaboloom_plot::colours::{BLUE, Colouring};
use metaboloom_plot::text::shortened;
use metaboloom_plot::{Anchor, Canvas, INK, Link, Panel, Path, Rect, padded, spread};

use super::time_title;
use crate::Finished;
use crate::numerics::moments::{mean, sd};
use crate::numerics::regrid::interpolate;

const MAX_DOTS: usize = 60;

/// Times, each with a value and the ends of its band.
pub type Course = Vec<(f64, [f64; 3])>;

/// The colour of each condition of a study, which is the same in every figure, and their legend.
pub struct Conditions<'a> {
    names: Vec<&'a str>,
    colouring: Colouring,
}

impl<'a> Conditions<'a> {
    pub fn of(task: &dyn Finished, series: &'a Series) -> Self {
        let names = series.samples().conditions();
        Self {
            colouring: task.by_condition(&names),
            names,
        }
    }

    pub fn colour(&self, condition: &str) -> &'static str {
        self.names
            .iter()
            .position(|name| *name == condition)
            .filter(|_| self.names != [""])
            .map_or(BLUE, |at| self.colouring.colours[at])
    }

    pub fn legend(&self, canvas: &mut Canvas) {
        if self.names != [""] {
            canvas.legend(
                (canvas.width - 4.0, 15.0),
                "Condition",
                &self.colouring.legend,
            );
        }
    }

    /// A line and a band for each condition.
    pub fn draw(
        &self,
        canvas: &mut Canvas,
        place: Rect,
        courses: &IndexMap<&str, Course>,
        [x_title, y_title]: [&str; 2],
    ) {
        let all = || courses.values().flatten();
        let panel = Panel::new(
            place,
            padded(all().map(|point| point.0)),
            padded(all().flat_map(|point| point.1)),
        );
        for (condition, course) in courses {
            let [middle, lower, upper] = [0, 1, 2].map(|part| {
                Vec::from_iter(
                    course
                        .iter()
                        .filter(|point| !point.1[part].is_nan())
                        .map(|point| panel.at(point.0, point.1[part])),
                )
            });
            canvas.band(&lower, &upper, self.colour(condition));
            canvas.stroke(
                &Path::through(middle),
                self.colour(condition),
                1.6,
                "",
                Link::None,
            );
        }
        canvas.axes(&panel, x_title, y_title);
    }

    /// One feature: its means with their standard errors over time, or else each sample beside its condition's mean.
    pub fn draw_feature(
        &self,
        canvas: &mut Canvas,
        place: Rect,
        series: &Series,
        feature: usize,
        y_title: &str,
    ) {
        let (row, samples) = (series.row(feature), series.samples());
        let times = samples
            .times()
            .filter(|times| times.iter().any(|time| *time != times[0]));
        let mut groups = IndexMap::<&str, Vec<(f64, f64)>>::new();
        let grids = IndexMap::<_, _>::from_iter(
            self.names
                .iter()
                .map(|&name| (name, shared_times(series, name))),
        );
        for experiment in series.experiments() {
            let own = experiment.samples.clone().filter(|&at| {
                samples.role(at) == Role::Study
                    && !row[at].is_nan()
                    && !series.is_guess(feature, at)
            });
            let (mut own_times, mut values): (Vec<f64>, Vec<f64>) = own
                .map(|at| (times.map_or(0.0, |times| times[at]), row[at]))
                .unzip();
            if let Some(&Some(grid)) = grids.get(&*experiment.condition) {
                (values, own_times) = (interpolate(&own_times, &values, grid), grid.into());
            }
            for point in own_times
                .into_iter()
                .zip(values)
                .filter(|point| !point.1.is_nan())
            {
                groups.entry(&experiment.condition).or_default().push(point);
            }
        }
        if times.is_some() {
            let course = |mut points: Vec<(f64, f64)>| {
                points.sort_by(|a, b| a.0.total_cmp(&b.0));
                Vec::from_iter(points.chunk_by(|a, b| a.0 == b.0).map(|same| {
                    let values = same.iter().map(|point| point.1);
                    let (centre, error) = (
                        mean(values.clone()),
                        sd(values) / (same.len() as f64).sqrt(),
                    );
                    (same[0].0, [centre, centre - error, centre + error])
                }))
            };
            let courses = groups
                .into_iter()
                .map(|(name, points)| (name, course(points)))
                .collect();
            return self.draw(
                canvas,
                place,
                &courses,
                [&time_title(series.time_unit), y_title],
            );
        }
        let panel = Panel::new(
            place,
            (-0.6, groups.len() as f64 - 0.4),
            padded(groups.values().flatten().map(|point| point.1)),
        );
        for (x, (name, points)) in (0..).map(f64::from).zip(&groups) {
            for at in spread(points.len(), MAX_DOTS) {
                canvas.dot(
                    panel.at(x + 0.5 * ((at as f64 * 0.618).fract() - 0.5), points[at].1),
                    2.0,
                    self.colour(name),
                    Link::None,
                );
            }
            let centre = mean(points.iter().map(|point| point.1));
            canvas.stroke(
                &Path::through([panel.at(x - 0.35, centre), panel.at(x + 0.35, centre)]),
                INK,
                1.6,
                "",
                Link::None,
            );
            let room = (place.width / 7.0) as usize / groups.len();
            if room >= 2 {
                canvas.text(
                    (panel.x.at(x), place.bottom() + 12.0),
                    Anchor::Middle,
                    &shortened(name, room),
                );
            }
        }
        canvas.y_axis(&panel, y_title);
    }
}

/// The times at which to average a condition's courses if each has its own, since the mean would zigzag between them.
fn shared_times<'a>(series: &'a Series, condition: &str) -> Option<&'a [f64]> {
    let times = series.samples().times()?;
    let own = series
        .experiments()
        .iter()
        .filter(|each| each.condition == condition);
    let courses = Vec::from_iter(own.map(|each| &times[each.samples.clone()]));
    let (longest, all) = (
        *courses.iter().max_by_key(|course| course.len())?,
        courses.concat(),
    );
    let distinct = HashSet::<u64>::from_iter(all.iter().map(|time| time.to_bits())).len();
    (all.len() >= 3 * courses.len() && 2 * distinct > 3 * longest.len()).then_some(longest)
}

#[cfg(test)]
mod tests {
    use metaboloom_data::{Features, Sample, Samples};

    use super::*;

    #[test]
    fn only_a_condition_with_staggered_courses_is_put_on_shared_times() {
        let sample = |at: usize| Sample {
            name: String::new(),
            experiment: (at / 3).to_string(),
            condition: ["staggered", "together"][at / 6].into(),
            time: Some((at % 3) as f64 + [0.0, 0.25, 10.0, 10.0][at / 3]),
            attributes: Vec::new(),
        };
        let samples = Samples::new(&Vec::from_iter((0..12).map(sample))).unwrap();
        let features = Features::new(vec!["x".into()]).unwrap();
        let series = Series::new(features, samples, ndarray::Array2::ones((1, 12))).unwrap();
        assert_eq!(
            shared_times(&series, "staggered"),
            Some(&[0.25, 1.25, 2.25][..])
        );
        assert_eq!(shared_times(&series, "together"), None);
    }
}
