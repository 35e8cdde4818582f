//! The rates of one culture, from its biomass and its compounds together.

use super::curve::{Course, Fitted, Track, curvature, inverted, minimise};
use super::estimate::Estimate;
use super::phase::{GUESS_WORTH, MIN_POINTS, Phase, USUAL_ERROR, phases};
use crate::numerics::simd::dot;

/// A compound is used up once it is below this share of the most that it has been.
const USED_UP: f64 = 0.02;
/// A phase must multiply the biomass by this much.
const MIN_GROWTH: f64 = 1.2;
/// No culture is quite exponential: its substrate limits it a little before the phase is seen to end. As a share of a rate.
const MODEL_ERROR: f64 = 0.005;
/// Of that, and of the spread between the likely phases.
const CHOICE_DF: f64 = 10.0;

/// One feature in one experiment. NaN marks what was not measured.
pub struct Measured<'a> {
    pub values: &'a [f64],
    /// Per unit of time.
    pub decay: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Failure {
    TooFewPoints,
    NoGrowth,
}

pub struct Culture {
    pub growth_rate: Estimate,
    /// For each compound: its specific rate, the biomass made per unit of it used, and what is made of it per unit of the substrate.
    pub compounds: Vec<[Estimate; 3]>,
    /// The compound that is taken up fastest.
    pub substrate: Option<usize>,
    pub lag: f64,
    pub start: f64,
    pub end: f64,
    /// The number of values of the biomass that were fitted.
    pub points: usize,
    course: Course,
    /// Of the biomass and then each compound, with the coefficients in its own unit.
    fits: Vec<(Track, [f64; 2])>,
    origin: f64,
    span: f64,
}

impl Culture {
    pub fn fit(times: &[f64], biomass: &[f64], compounds: &[Measured]) -> Result<Self, Failure> {
        let (origin, span) = (times[0], times[times.len() - 1] - times[0]);
        let track = |values: &[f64], decay: Option<f64>| {
            let size = values
                .iter()
                .fold(f64::MIN_POSITIVE, |most, value| value.abs().max(most));
            let known = times.iter().zip(values).filter(|point| !point.1.is_nan());
            let (times, values): (Vec<f64>, Vec<f64>) = known
                .map(|(time, value)| ((time - origin) / span, value / size))
                .unzip();
            (
                Track {
                    errors: vec![USUAL_ERROR; times.len()],
                    times,
                    values,
                    decay,
                },
                size,
            )
        };
        let (whole, biomass_size) = track(biomass, None);
        if whole.times.len() < MIN_POINTS {
            return Err(Failure::TooFewPoints);
        }
        let (tracks, sizes): (Vec<Track>, Vec<f64>) = compounds
            .iter()
            .map(|each| track(each.values, Some(each.decay * span)))
            .unzip();
        let all = Vec::from_iter(
            phases(&whole.times, &whole.values)
                .into_iter()
                .map(|phase| Joint::new(phase, &whole, &tracks)),
        );
        let best = all.first().ok_or(Failure::NoGrowth)?;
        // The rate, and then that of each compound.
        let factors = Vec::from_iter(
            [1.0]
                .into_iter()
                .chain(sizes.iter().map(|size| size / biomass_size))
                .map(|size| size / span),
        );
        let rates = Vec::from_iter(all.iter().map(|joint| {
            Vec::from_iter(
                joint
                    .rates()
                    .iter()
                    .zip(&factors)
                    .map(|(rate, &factor)| rate.times(factor)),
            )
        }));
        let growth = best.tracks[0].terms(
            best.course,
            best.tracks[0].times[best.tracks[0].times.len() - 1],
        )[0] / best.tracks[0].terms(best.course, whole.times[0])[0];
        if growth < MIN_GROWTH
            || !rates[0][0].bounds()[1].is_finite()
            || (rates[0][0].bounds()[1] <= 0.0 && growth < 2.0)
        {
            return Err(Failure::NoGrowth);
        }
        let widened = |of: &dyn Fn(&[Estimate]) -> Estimate| {
            let mut estimate = of(&rates[0]);
            let squares = rates
                .iter()
                .zip(&all)
                .map(|(rates, joint)| joint.weight * (of(rates).value - estimate.value).powi(2));
            estimate.own.push((
                squares
                    .filter(|square| !square.is_nan())
                    .sum::<f64>()
                    .sqrt()
                    .hypot(MODEL_ERROR * estimate.value),
                CHOICE_DF,
            ));
            estimate
        };
        let substrate = (1..factors.len())
            .filter(|&at| rates[0][at].value < 0.0)
            .min_by(|&a, &b| rates[0][a].value.total_cmp(&rates[0][b].value));
        let compound = |at: usize| {
            let (is_used, is_made) = (rates[0][at].value < 0.0, rates[0][at].value > 0.0);
            let per_used = |top: usize, used: Option<usize>| {
                used.map_or(Estimate::UNKNOWN, |used| {
                    widened(&|rates| rates[top].over(&rates[used]).times(-1.0))
                })
            };
            [
                widened(&|rates| rates[at].clone()),
                per_used(0, is_used.then_some(at)),
                per_used(at, substrate.filter(|_| is_made)),
            ]
        };
        let fit = |(track, size): (&Track, f64)| {
            (
                track.clone(),
                if track.times.len() < MIN_POINTS {
                    [f64::NAN; 2]
                } else {
                    track.fit(best.course).coefficients.map(|each| each * size)
                },
            )
        };
        let end = best
            .tracks
            .iter()
            .filter_map(|track| track.times.last())
            .fold(0.0, |end, &time| time.max(end));
        Ok(Self {
            growth_rate: widened(&|rates| rates[0].clone()),
            compounds: (1..factors.len()).map(compound).collect(),
            substrate: substrate.map(|at| at - 1),
            lag: span * best.course.lag,
            start: origin + span * best.course.start().min(end),
            end: origin + span * end,
            points: best.tracks[0].times.len(),
            course: best.course,
            fits: best
                .tracks
                .iter()
                .zip([biomass_size].into_iter().chain(sizes.iter().copied()))
                .map(fit)
                .collect(),
            origin,
            span,
        })
    }

    /// Times and fitted values of the biomass (0) or of a compound (from 1), as far as it was fitted.
    pub fn curve(&self, track: usize, count: usize) -> impl Iterator<Item = (f64, f64)> {
        let (track, coefficients) = &self.fits[track];
        let end = track.times.last().copied().unwrap_or_default();
        let times = (0..count).map(move |at| end * at as f64 / (count - 1) as f64);
        times
            .map(|time| {
                (
                    self.origin + self.span * time,
                    dot(&track.terms(self.course, time), coefficients),
                )
            })
            .filter(|point| point.1.is_finite())
    }
}

/// One phase, with the compounds' samples in it.
struct Joint {
    course: Course,
    /// The biomass first.
    tracks: Vec<Track>,
    /// How many of them shape the course.
    shaping: usize,
    weight: f64,
}

impl Joint {
    fn new(
        Phase {
            course,
            biomass,
            weight,
        }: Phase,
        whole: &Track,
        compounds: &[Track],
    ) -> Self {
        let last = biomass.times[biomass.times.len() - 1];
        let ends = Vec::from_iter(compounds.iter().map(last_before_used_up));
        // Unless growth was seen to stop, it is taken to go on for a doubling, or until anything runs out.
        let reach = if biomass.times.len() < whole.times.len() {
            last
        } else {
            last + std::f64::consts::LN_2 / course.rate
        };
        let end = ends
            .iter()
            .filter(|&&end| end >= last)
            .fold(reach, |end, &own| own.min(end));
        let latest = Phase::latest_lag(&biomass);
        let tracks = [biomass]
            .into_iter()
            .chain(
                compounds
                    .iter()
                    .zip(ends)
                    .map(|(track, own)| track.until(own.min(end))),
            )
            .collect();
        let mut joint = Self {
            course,
            tracks,
            shaping: 1,
            weight,
        };
        let [_, lower, upper] = joint.rates_of(&joint.tracks[..1])[0].bounds();
        joint.shaping = joint.tracks.len();
        for _ in 0..2 {
            let course = minimise(joint.course, latest, &joint.residuals(true));
            joint.course = course;
        }
        // A compound that is not made in step with the biomass must not bend the growth rate.
        if !(lower..=upper).contains(&joint.course.rate) {
            (joint.course, joint.shaping) = (course, 1);
        }
        joint
    }

    fn df(&self, track: &Track) -> f64 {
        track.times.len() as f64
            - 1.0
            - if track.decay.is_some() {
                1.0
            } else {
                self.course.parameter_count() as f64
            }
    }

    /// In units of its expected error. Few samples cannot tell it, and then the expectation helps.
    fn noise(&self, track: &Track, fit: &Fitted, is_moderated: bool) -> f64 {
        let (squares, df) = (dot(&fit.residuals, &fit.residuals), self.df(track));
        let worth = if is_moderated || df < 2.0 {
            GUESS_WORTH
        } else {
            0.0
        };
        ((squares + worth) / (df + worth)).sqrt().max(1e-6)
    }

    /// Of the tracks that shape the course, each in units of its noise.
    fn residuals(&self, is_moderated: bool) -> impl Fn(Course) -> Vec<f64> {
        let tracks = self.tracks[..self.shaping]
            .iter()
            .filter(|track| track.times.len() >= MIN_POINTS);
        let noise = |track: &Track| {
            let fit = track.fit(self.course);
            let own = self.noise(track, &fit, is_moderated);
            // A compound was weighted by its moderated noise, and so tells no more than that allows.
            if track.decay.is_some() {
                own.max(self.noise(track, &fit, true))
            } else {
                own
            }
        };
        let tracks = Vec::from_iter(
            tracks
                .map(|track| (track, noise(track)))
                .filter(|each| each.1.is_finite()),
        );
        move |course| {
            tracks
                .iter()
                .flat_map(|&(track, noise)| {
                    track
                        .fit(course)
                        .residuals
                        .into_iter()
                        .map(move |residual| residual / noise)
                })
                .collect()
        }
    }

    fn rates(&self) -> Vec<Estimate> {
        self.rates_of(&self.tracks)
    }

    /// The growth rate, and the specific rate of each further track.
    fn rates_of(&self, tracks: &[Track]) -> Vec<Estimate> {
        const SMALL: f64 = 1e-4;
        let (course, biomass) = (self.course, &tracks[0]);
        let [first, off, last] = inverted(curvature(course, &self.residuals(false)).0);
        let has_lag = f64::from(course.parameter_count() == 2);
        let moves = [
            [first.sqrt(), has_lag * off / first.sqrt()],
            [0.0, has_lag * (last - off * off / first).max(0.0).sqrt()],
        ];
        // The larger of the usual error and one that allows for noise that changes with the level.
        let error =
            |track: &Track| {
                let fit = track.fit(course);
                let usual = self.noise(track, &fit, false).powi(2)
                    * fit
                        .influences
                        .iter()
                        .map(|each| each[0] * each[0])
                        .sum::<f64>();
                let robust = fit.influences.iter().zip(&fit.residuals).map(
                    |([weight, leverage], residual)| {
                        (weight * residual / (1.0 - leverage).max(0.2)).powi(2)
                    },
                );
                usual.max(robust.sum()).sqrt()
            };
        let (start, shared_df) = (
            biomass.fit(course).coefficients[0],
            self.df(biomass).max(2.0),
        );
        let start_error = error(biomass) / start;
        let estimate = |of: &dyn Fn(Course) -> f64, per_start: f64, own: Vec<(f64, f64)>| {
            let value = of(course);
            let [rate, lag] =
                moves.map(|step| (of(course.moved(step.map(|step| SMALL * step))) - value) / SMALL);
            Estimate {
                value,
                shared: [rate, lag, per_start * value * start_error],
                shared_df,
                own,
            }
        };
        let specific = |track: &Track| match track.times.len() < MIN_POINTS {
            true => Estimate::UNKNOWN,
            false => estimate(
                &|course| track.fit(course).coefficients[1] / biomass.fit(course).coefficients[0],
                -1.0,
                vec![(error(track) / start, self.df(track).max(2.0))],
            ),
        };
        [estimate(&|course| course.rate, 0.0, Vec::new())]
            .into_iter()
            .chain(tracks[1..].iter().map(specific))
            .collect()
    }
}

/// The time of its last sample before it has run out, or infinity.
fn last_before_used_up(track: &Track) -> f64 {
    let mut most = 0.0;
    for (at, &value) in track.values.iter().enumerate() {
        most = value.max(most);
        if most > 0.5
            && track.values[at..]
                .iter()
                .take(2)
                .all(|&value| value < USED_UP * most)
        {
            return track.times[at - 1];
        }
    }
    f64::INFINITY
}
