//! Which features rise and fall, and whose courses differ between conditions: a first look that needs no model.
//!
//! A condition's times are cut into a few stretches. A feature changes if the stretches differ by an F test, once each
//! experiment's own level is removed, and by a good share of its level. The means of the stretches give its shape.

use metaboloom_data::text::count;
use metaboloom_data::{Experiment, Role, Series};
use metaboloom_plot::highest;

use super::{Finding, MAX_NAMED, Phrase, Topic, amount, brief, one_per_compound, verb};
use crate::compare::Compare;
use crate::figures::CALLED_BELOW;
use crate::numerics::moments::mean;
use crate::numerics::significance::{benjamini_hochberg, f_tail};
use crate::quantify::Quantify;
use crate::regression::Regression;
use crate::smooth::Smooth;
use crate::study::units::unit;
use crate::{Analysis, Finished};

const MAX_CONDITIONS: usize = 3;
const MAX_STRETCHES: usize = 12;
/// As a share of the highest level.
const MIN_CHANGE: f64 = 0.2;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Shape {
    Rise,
    Fall,
    Peak,
    Dip,
}

/// How one feature moves in one condition.
#[derive(Debug, Clone, Copy)]
struct Trend {
    shape: Shape,
    p_value: f64,
    /// From the lowest stretch to the highest, and that as a share of the level.
    range: f64,
    share: f64,
    /// The means of the experiments' first and last values.
    ends: [f64; 2],
    /// The time of a peak or a dip.
    turn: f64,
}

/// For a step that measures curves. A later `smooth` would say the same.
pub(crate) fn unless_smoothed(task: &dyn Finished, series: &Series) -> Vec<Finding> {
    if task
        .others()
        .iter()
        .any(|other| other.kind() == Smooth::NAME)
    {
        Vec::new()
    } else {
        of(task, series)
    }
}

/// `series` holds measured values, since smoothed ones have no noise to test against.
pub(crate) fn of(task: &dyn Finished, series: &Series) -> Vec<Finding> {
    let Some(times) = series.samples().times() else {
        return Vec::new();
    };
    let mut groups = indexmap::IndexMap::<&str, Vec<&Experiment>>::new();
    for experiment in series.experiments() {
        if experiment.samples.len() > 1
            && series.samples().role(experiment.samples.start) == Role::Study
        {
            groups
                .entry(&experiment.condition)
                .or_default()
                .push(experiment);
        }
    }
    let study = Study {
        task,
        series,
        times,
    };
    let shown = groups.iter().take(MAX_CONDITIONS);
    let mut findings =
        Vec::from_iter(shown.map(|(condition, experiments)| study.changes(condition, experiments)));
    if groups.len() > MAX_CONDITIONS {
        let more = count(groups.len() - MAX_CONDITIONS, "more condition");
        findings.push(Finding::new(
            Topic::Changes,
            format!("The curves show {more}."),
        ));
    }
    let is_tested = task
        .others()
        .iter()
        .any(|other| [Compare::NAME, Regression::NAME].contains(&other.kind()));
    if !is_tested {
        findings.extend(study.differences(&Vec::from_iter(groups)));
    }
    findings
}

/// The unit that all features share, if they do.
pub(crate) fn shared_unit(series: &Series) -> Option<&str> {
    let features = series.features();
    let is_shared = |first: &&str| (1..features.len()).all(|at| unit(features, at) == Some(first));
    unit(features, 0)
        .filter(is_shared)
        .filter(|_| series.log_base.is_none())
}

/// Whether the sizes of two features can be compared. Those of NMR can, even without a unit.
pub(crate) fn is_on_one_scale(task: &dyn Finished, series: &Series) -> bool {
    let is_of_spectra = series.features().attributes().column("snr").is_some()
        || task
            .others()
            .iter()
            .any(|other| other.kind() == Quantify::NAME);
    shared_unit(series).is_some()
        || (is_of_spectra && series.log_base.is_none() && unit(series.features(), 0).is_none())
}

struct Study<'a> {
    task: &'a dyn Finished,
    series: &'a Series,
    times: &'a [f64],
}

impl Study<'_> {
    /// The times and the values that were measured.
    fn points(&self, feature: usize, experiment: &Experiment) -> Vec<(f64, f64)> {
        let measured = experiment
            .samples
            .clone()
            .filter(|&at| !self.series.is_guess(feature, at));
        let points = measured.map(|at| (self.times[at], self.series.row(feature)[at]));
        points.filter(|point| point.1.is_finite()).collect()
    }

    fn name(&self, feature: usize) -> &str {
        &self.series.features().names()[feature]
    }

    fn changes(&self, condition: &str, experiments: &[&Experiment]) -> Finding {
        let features = 0..self.series.features().len();
        let courses =
            |feature| Vec::from_iter(experiments.iter().map(|each| self.points(feature, each)));
        let trends = Vec::from_iter(features.filter_map(|feature| {
            Some((feature, trend(&courses(feature), self.series.log_base)?))
        }));
        let q_values = benjamini_hochberg(&Vec::from_iter(
            trends.iter().map(|(_, trend)| trend.p_value),
        ));
        let is_comparable = is_on_one_scale(self.task, self.series);
        let size = |((_, trend), &q_value): (&(usize, Trend), &f64)| match q_value < CALLED_BELOW
            && trend.share >= MIN_CHANGE
        {
            true if is_comparable => trend.range,
            true => trend.share,
            false => f64::NAN,
        };
        let order = highest(
            &Vec::from_iter(trends.iter().zip(&q_values).map(size)),
            usize::MAX,
        );
        let mut changing = Vec::from_iter(order.into_iter().map(|at| trends[at]));
        // A ridge without a name says little, however tall it is.
        let is_unnamed = |feature: usize| {
            self.series.features().attributes().column("ppm").is_some()
                && !self.task.compounds().contains_key(self.name(feature))
        };
        changing.sort_by_key(|&(feature, _)| is_unnamed(feature));
        let changing = one_per_compound(
            self.task,
            Vec::from_iter(
                changing
                    .into_iter()
                    .map(|(feature, trend)| (self.name(feature), feature, trend)),
            ),
            |item| item.0,
        );

        let start = if condition.is_empty() {
            "Over time, ".into()
        } else {
            format!("In {condition}, ")
        };
        let mut finding = Finding::new(Topic::Changes, start);
        if changing.is_empty() {
            return finding.then(if trends.is_empty() {
                "there are too few values to tell what changes."
            } else {
                "nothing changes clearly."
            });
        }
        let mut separator = "";
        let mut shapes = [
            (Shape::Rise, "rise", 3),
            (Shape::Fall, "fall", 3),
            (Shape::Peak, "peak", 2),
            (Shape::Dip, "dip", 2),
        ];
        // The largest change comes first.
        shapes.sort_by_key(|(shape, ..)| changing.iter().position(|item| item.2.shape == *shape));
        for (shape, action, most) in shapes {
            let own = Vec::from_iter(changing.iter().filter(|item| item.2.shape == shape));
            if !own.is_empty() {
                let items = own
                    .iter()
                    .enumerate()
                    .map(|(rank, &&(name, feature, trend))| {
                        Phrase::feature(self.task, name).with(if rank == 0 {
                            self.detail(feature, trend)
                        } else {
                            String::new()
                        })
                    });
                finding = finding
                    .then(separator)
                    .list(items, most)
                    .then(format!(" {}", verb(own.len(), action)));
                separator = "; ";
            }
        }
        finding.then(".")
    }

    fn detail(&self, feature: usize, trend: Trend) -> String {
        let unit = unit(self.series.features(), feature).filter(|_| self.series.log_base.is_none());
        match (trend.shape, unit) {
            (Shape::Peak | Shape::Dip, _) => match self.series.time_unit {
                Some(unit) => format!("near {}", amount(trend.turn, unit.symbol())),
                None => format!("near time {}", brief(trend.turn)),
            },
            (_, Some(unit)) => {
                // What is lost in the noise of the larger end is 0.
                let [first, last] = trend.ends.map(|end| {
                    if end.abs() < 0.01 * trend.range {
                        0.0
                    } else {
                        end
                    }
                });
                format!("{} to {}", brief(first), amount(last, unit))
            }
            (_, None) => String::new(),
        }
    }

    /// Compares how far each experiment lies, on average, from where it started, up to the time that all reach.
    fn differences(&self, groups: &[(&str, Vec<&Experiment>)]) -> Option<Finding> {
        let all = || groups.iter().flat_map(|group| &group.1);
        if groups.len() < 2 || groups.iter().any(|group| group.1.len() < 2) {
            return None;
        }
        let end = all()
            .map(|each| self.times[each.samples.end - 1])
            .fold(f64::INFINITY, f64::min);
        let test = |feature: usize| {
            let change = |each: &&Experiment| mean_change(&self.points(feature, each), end);
            let changes = Vec::from_iter(
                groups
                    .iter()
                    .map(|group| Vec::from_iter(group.1.iter().filter_map(change))),
            );
            let means = Vec::from_iter(changes.iter().map(|own| mean(own.iter().copied())));
            (
                anova(&changes, 0),
                highest(&means, 1).first().copied().unwrap_or_default(),
            )
        };
        let tests = Vec::from_iter(
            (0..self.series.features().len())
                .map(|feature| (feature, test(feature)))
                .filter(|(_, test)| !test.0.is_nan()),
        );
        let q_values = benjamini_hochberg(&Vec::from_iter(tests.iter().map(|(_, test)| test.0)));
        let mut called = Vec::from_iter(
            tests
                .iter()
                .zip(&q_values)
                .filter(|pair| *pair.1 < CALLED_BELOW)
                .map(|(&(feature, test), _)| (self.name(feature), test)),
        );
        called.sort_by(|left, right| left.1.0.total_cmp(&right.1.0));
        let total = count(tests.len(), "curve");
        if called.is_empty() {
            return (!tests.is_empty()).then(|| {
                Finding::new(
                    Topic::Differences,
                    format!("At a first look, none of the {total} differs between the conditions."),
                )
            });
        }
        let start = format!(
            "At a first look, {} of {total} {} between the conditions (q < 0.05).",
            called.len(),
            verb(called.len(), "differ")
        );
        let (mut finding, called) = (
            Finding::new(Topic::Differences, start),
            one_per_compound(self.task, called, |item| item.0),
        );
        for (group, (condition, _)) in groups.iter().enumerate().take(MAX_CONDITIONS) {
            let own = Vec::from_iter(called.iter().filter(|item| item.1.1 == group));
            if !own.is_empty() {
                let items = own
                    .iter()
                    .map(|item| Phrase::feature(self.task, item.0).with(""));
                let rank = if groups.len() == 2 {
                    "Higher"
                } else {
                    "Highest"
                };
                finding = finding
                    .then(format!(" {rank} in {condition}: "))
                    .list(items, MAX_NAMED - 1)
                    .then(".");
            }
        }
        Some(finding)
    }
}

/// The area between a course and its first value, up to `end`, per unit of time.
fn mean_change(points: &[(f64, f64)], end: f64) -> Option<f64> {
    let within = &points[..points.partition_point(|point| point.0 <= end)];
    let (first, last) = within
        .first()
        .zip(within.last())
        .filter(|(first, last)| last.0 > first.0)?;
    let area: f64 = within
        .windows(2)
        .map(|pair| (pair[1].0 - pair[0].0) * f64::midpoint(pair[0].1, pair[1].1))
        .sum();
    Some(area / (last.0 - first.0) - first.1)
}

/// The p-value of a one-way analysis of variance, in which `spent` degrees of freedom were used before.
fn anova(groups: &[Vec<f64>], spent: usize) -> f64 {
    let filled = || groups.iter().filter(|group| !group.is_empty());
    let (total, centre) = (
        filled().map(Vec::len).sum::<usize>(),
        mean(filled().flatten().copied()),
    );
    let (mut between, mut within) = (0.0, 0.0);
    for group in filled() {
        let own = mean(group.iter().copied());
        between += group.len() as f64 * (own - centre).powi(2);
        within += group.iter().map(|value| (value - own).powi(2)).sum::<f64>();
    }
    let df = [
        filled().count() as f64 - 1.0,
        total as f64 - (filled().count() + spent) as f64,
    ];
    if df[0] < 1.0 || df[1] < 1.0 || !(between + within).is_normal() {
        return f64::NAN;
    }
    f_tail((between / df[0] / (within / df[1])).min(1e100), df)
}

/// `courses` holds the points of each experiment. `None` if they are too few, or all equal.
fn trend(courses: &[Vec<(f64, f64)>], log_base: Option<f64>) -> Option<Trend> {
    let courses = Vec::from_iter(courses.iter().filter(|course| course.len() > 1));
    let level = mean(
        courses
            .iter()
            .flat_map(|course| course.iter().map(|point| point.1)),
    );
    let mut points = Vec::from_iter(courses.iter().flat_map(|course| {
        let own = mean(course.iter().map(|point| point.1));
        course
            .iter()
            .map(move |&(time, value)| (time, value - own + level))
    }));
    points.sort_by(|left, right| left.0.total_cmp(&right.0));
    let times = Vec::from_iter(points.chunk_by(|left, right| left.0 == right.0));
    let stretch_count = (points.len() / 2).min(times.len()).min(MAX_STRETCHES);
    let stretches = Vec::from_iter((0..stretch_count).map(|at| {
        times[at * times.len() / stretch_count..(at + 1) * times.len() / stretch_count].concat()
    }));
    let values = Vec::from_iter(
        stretches
            .iter()
            .map(|own| Vec::from_iter(own.iter().map(|point| point.1))),
    );
    let p_value =
        Some(anova(&values, courses.len().checked_sub(1)?)).filter(|p_value| !p_value.is_nan())?;

    let means = Vec::from_iter(values.iter().map(|own| mean(own.iter().copied())));
    let order = highest(&means, usize::MAX);
    let (&top, &bottom) = order.first().zip(order.last())?;
    let (first, last, range) = (means[0], means[means.len() - 1], means[top] - means[bottom]);
    let (height, depth) = (
        means[top] - first.max(last),
        first.min(last) - means[bottom],
    );
    let (shape, turn) = match height.max(depth) > 0.35 * range {
        true if height >= depth => (Shape::Peak, top),
        true => (Shape::Dip, bottom),
        false if last > first => (Shape::Rise, top),
        false => (Shape::Fall, bottom),
    };
    let share = match log_base {
        Some(base) => 1.0 - libm::pow(base, -range),
        None => range / means[top].abs().max(means[bottom].abs()),
    };
    let ends = [
        mean(courses.iter().map(|course| course[0].1)),
        mean(courses.iter().map(|course| course[course.len() - 1].1)),
    ];
    Some(Trend {
        shape,
        p_value,
        range,
        share,
        ends,
        turn: mean(stretches[turn].iter().map(|point| point.0)),
    })
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    /// Three experiments at their own levels, with noise.
    fn courses(seed: u64, curve: impl Fn(f64) -> f64) -> Vec<Vec<(f64, f64)>> {
        let mut random = crate::random::stream(seed, "trends");
        let mut course = |level: f64| {
            Vec::from_iter(
                (0..10)
                    .map(f64::from)
                    .map(|time| (time, level + curve(time) + random.random_range(-0.5..0.5))),
            )
        };
        vec![course(5.0), course(10.0), course(20.0)]
    }

    #[test]
    fn each_shape_is_told_from_the_others() {
        let found = |curve: fn(f64) -> f64| trend(&courses(1, curve), None).unwrap();
        let all = [
            found(|time| time),
            found(|time| 9.0 * (-time).exp()),
            found(|time| 9.0 - (time - 3.0).abs()),
            found(|time| (time - 5.0).abs()),
        ];
        assert_eq!(
            all.map(|trend| trend.shape),
            [Shape::Rise, Shape::Fall, Shape::Peak, Shape::Dip]
        );
        assert!(all.iter().all(|trend| trend.p_value < 1e-6));
        assert_eq!([all[2].turn, all[3].turn], [3.0, 5.0]);
    }

    #[test]
    fn noise_passes_as_often_as_its_p_value_says() {
        let passing =
            (0..1000).filter(|&seed| trend(&courses(seed, |_| 0.0), None).unwrap().p_value < 0.05);
        assert!((30..70).contains(&passing.count()));
    }

    #[test]
    fn too_few_or_equal_values_have_no_trend() {
        for courses in [
            vec![],
            vec![vec![]],
            vec![vec![(0.0, 1.0), (1.0, 2.0)]],
            vec![Vec::from_iter((0..9).map(|time| (f64::from(time), 1.0)))],
        ] {
            assert!(trend(&courses, None).is_none());
        }
    }
}
