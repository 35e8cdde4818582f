//! Says when a study is too weak for its edges to be more than hypotheses.

use metaboloom_data::text::count;
use metaboloom_data::{Problem, Series};

use super::NetworkMethod;

/// Below these, most of the benchmark's edges are missed and its error rates scatter widely.
const ENOUGH_CONDITIONS: usize = 5;
const ENOUGH_TIMES: usize = 8;
/// In fewer, a correlation of 0.4 is within chance.
const ENOUGH_SAMPLES: usize = 25;

/// What the study has too few of, such as "2 conditions".
pub fn lacks(step: &NetworkMethod, series: &Series) -> Option<String> {
    let (samples, mut lacks) = (series.samples(), Vec::new());
    let is_correlation = matches!(step, NetworkMethod::Correlation(_));
    if let Some(times) = samples.times() {
        let mut courses = vec![Vec::new(); samples.conditions().len()];
        for (experiment, condition) in series.experiments().iter().zip(samples.condition_numbers())
        {
            courses[condition].extend(
                times[experiment.samples.clone()]
                    .iter()
                    .map(|time| time.to_bits()),
            );
        }
        if courses.len() < ENOUGH_CONDITIONS {
            lacks.push(count(courses.len(), "condition"));
        }
        for times in &mut courses {
            times.sort_unstable();
            times.dedup();
        }
        courses.sort_by_key(Vec::len);
        let typical = courses[courses.len() / 2].len();
        if typical < ENOUGH_TIMES && !is_correlation {
            lacks.push(count(typical, "time"));
        }
    }
    if samples.len() < ENOUGH_SAMPLES && is_correlation {
        lacks.push(count(samples.len(), "sample"));
    }
    (!lacks.is_empty()).then(|| lacks.join(" and "))
}

pub fn weakness(step: &NetworkMethod, series: &Series) -> Option<Problem> {
    let (samples, lacks) = (series.samples(), lacks(step, series)?);
    let reason = match step {
        NetworkMethod::Correlation(_) => "unrelated features often rise and fall together",
        NetworkMethod::Kinetic(_) => {
            "they are little better than chance, and the p-value is a rank score, not an error rate"
        }
        NetworkMethod::Rate(_) => "many networks fit equally well, and few pairs can be sure",
    };
    let remedy = match samples.times() {
        Some(_) => format!(
            "confirm edges by other means, or measure at least {ENOUGH_CONDITIONS} conditions that start from different states, at {ENOUGH_TIMES} or more times; docs/methods/networks.md shows what each adds"
        ),
        None => {
            format!("confirm edges by other means, or measure at least {ENOUGH_SAMPLES} samples")
        }
    };
    let cause = format!("with only {lacks}, the edges are hypotheses: {reason}");
    Some(Problem::note(cause, remedy))
}
