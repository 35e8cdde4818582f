//! Times as people write them: `30 min`, `1.5h`, `Day 3`, `01:30:00` and dates.

use jiff::civil::{Date, DateTime};
use metaboloom_data::text::quoted;
use metaboloom_data::{Problem, Result, TimeUnit};

use super::Numbers;

/// The years 2000 to 2049, as Excel counts days.
const DATE_SERIALS: std::ops::Range<f64> = 36526.0..54789.0;

/// What a column's times mean.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Clock {
    pub unit: Option<TimeUnit>,
    /// If so, the times are seconds from an arbitrary origin, and `unit` is the one to convert them to.
    pub is_dated: bool,
}

/// What is known of the times before they are read.
#[derive(Debug, Clone, Copy, Default)]
pub struct Context {
    /// The unit that the user asks for.
    pub wanted: Option<TimeUnit>,
    /// The unit in the column's heading.
    pub headed: Option<TimeUnit>,
    pub is_day_first: Option<bool>,
    /// Whether a number may only name a sample, as in a heading, and so is never taken for a date.
    pub may_be_names: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Time {
    Bare(f64),
    Span(f64, TimeUnit),
    /// `1:30`, in sixtieths of its first part.
    TwoParts(f64),
    /// Seconds, by the day-first and the month-first reading.
    Dated(Option<f64>, Option<f64>),
}

/// The unit that a word names, and how many of it. A week is seven days.
fn unit_of(word: &str) -> Option<(TimeUnit, f64)> {
    Some(match word.trim_end_matches('.').to_lowercase().as_str() {
        "s" | "sec" | "secs" | "second" | "seconds" => (TimeUnit::Seconds, 1.0),
        "m" | "min" | "mins" | "minute" | "minutes" => (TimeUnit::Minutes, 1.0),
        "h" | "hr" | "hrs" | "hour" | "hours" => (TimeUnit::Hours, 1.0),
        "d" | "day" | "days" => (TimeUnit::Days, 1.0),
        "w" | "wk" | "wks" | "week" | "weeks" => (TimeUnit::Days, 7.0),
        _ => return None,
    })
}

/// A heading's runs of letters, in lower case.
pub fn words(heading: &str) -> Vec<String> {
    let words = heading.split(|letter: char| !letter.is_alphabetic());
    words
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

pub fn is_unit(word: &str) -> bool {
    unit_of(word).is_some()
}

/// The unit that ends a heading such as `Time (h)`, `rt_min` or `Minutes`.
pub fn heading_unit(heading: &str) -> Option<TimeUnit> {
    let found = unit_of(words(heading).last()?)?;
    (found.1 == 1.0).then_some(found.0)
}

/// Whether a cell is a time in any spelling.
pub fn is_time(cell: &str, numbers: &Numbers) -> bool {
    parse(cell, numbers).is_some()
}

/// The time of each cell, in one unit. A cell that is no time is NaN if it `is_excused`. An error comes with its position.
pub fn read<'a>(
    cells: impl Iterator<Item = &'a str> + Clone,
    numbers: &Numbers,
    context: Context,
    is_excused: impl Fn(usize) -> bool,
) -> Result<(Vec<f64>, Clock), (usize, Problem)> {
    let stated = context.headed.or(context.wanted);
    let written = || cells.clone().map(|cell| parse(cell, numbers));
    let serials = match context.may_be_names {
        true => Serials::Times,
        false => Serials::of(written().flatten(), stated),
    };
    let as_meant = move |time| match time {
        Time::Bare(days) if serials == Serials::Dates && DATE_SERIALS.contains(&days) => {
            from_serial(days)
        }
        other => other,
    };
    let times = || written().map(move |time| time.map(as_meant));
    let survey = Survey::of(times().flatten());
    let clock = Clock {
        unit: (context.wanted.or(context.headed).or(survey.finest_unit)).or(survey
            .has_dates
            .then_some(if survey.has_hours {
                TimeUnit::Hours
            } else {
                TimeUnit::Days
            })),
        is_dated: survey.has_dates,
    };
    let converted = |value: f64, unit: Option<TimeUnit>| match unit.zip(clock.unit) {
        Some((from, to)) if from != to => value * from.seconds() / to.seconds(),
        _ => value,
    };
    let value = |position: usize, cell: &str, time: Option<Time>| {
        let fail = |cause: &str, remedy: &str| {
            Err(Problem::new(format!("{} {cause}", quoted(cell)), remedy))
        };
        match time {
            Some(Time::Dated(day_first, month_first)) => {
                let reading = match context.is_day_first.or(survey.is_day_first) {
                    Some(true) => day_first,
                    Some(false) => month_first,
                    None if day_first == month_first => day_first,
                    None => {
                        return fail(
                            "may have its day or its month first",
                            "add `day_first: true` or `false` under `inputs`, or write dates as 2026-01-31",
                        );
                    }
                };
                reading.map_or_else(
                    || {
                        fail(
                            "has day and month in another order than the rest",
                            "write dates as 2026-01-31",
                        )
                    },
                    Ok,
                )
            }
            None if is_excused(position) => Ok(f64::NAN),
            None if cell.is_empty() => Err(Problem::new(
                "the cell is empty",
                "write the time there, or remove the row",
            )),
            None => fail(
                "is not a time",
                "write it as in `90`, `90 min`, `1.5 h`, `01:30:00` or `2026-01-31 08:30`",
            ),
            Some(_) if clock.is_dated => fail(
                "is not a date, though other times are",
                "give every sample a date, or none",
            ),
            Some(Time::Bare(days))
                if serials == Serials::Strays && DATE_SERIALS.contains(&days) =>
            {
                fail(
                    "is Excel's number for a date, which it makes of a time such as `1.5` or `2-4`",
                    "correct the cell; if it is a time, add `time_unit: seconds` or `minutes` under `inputs`",
                )
            }
            Some(Time::Span(value, unit)) => Ok(converted(value, Some(unit))),
            Some(Time::Bare(value)) if value != 0.0 && stated.is_none() && clock.unit.is_some() => {
                fail(
                    "has no unit, though other times have",
                    "add the unit, or state it with `time_unit` under `inputs`",
                )
            }
            Some(Time::Bare(value)) => Ok(converted(value, stated)),
            Some(Time::TwoParts(sixtieths)) => match stated {
                Some(unit @ (TimeUnit::Hours | TimeUnit::Minutes)) => {
                    Ok(converted(sixtieths / 60.0, Some(unit)))
                }
                _ => fail(
                    "may be hours and minutes, or minutes and seconds",
                    "give the unit of its first part, with `time_unit: hours` or `minutes` under `inputs`",
                ),
            },
        }
    };
    let all = cells.clone().zip(times()).enumerate();
    let values = all.map(|(position, (cell, time))| {
        let finite = |value: f64| match time.is_some() && !value.is_finite() {
            true => Err(Problem::new(
                format!("{} is too large for a time", quoted(cell)),
                "correct it",
            )),
            false => Ok(value),
        };
        value(position, cell, time)
            .and_then(finite)
            .map_err(|problem| (position, problem))
    });
    Ok((values.collect::<Result<_, _>>()?, clock))
}

/// What a column's numbers among the [`DATE_SERIALS`] are. A cell that loses its format shows its date as one.
#[derive(Clone, Copy, PartialEq)]
enum Serials {
    Times,
    Dates,
    /// A few among small numbers.
    Strays,
}

impl Serials {
    fn of(times: impl Iterator<Item = Time>, stated: Option<TimeUnit>) -> Self {
        /// Whole numbers that span more may be the seconds of one day.
        const MAX_DAYS: f64 = 1000.0;
        let (mut serials, mut others, mut has_dates) = (Vec::new(), Vec::new(), false);
        for time in times {
            match time {
                Time::Bare(value) if DATE_SERIALS.contains(&value) => serials.push(value),
                Time::Bare(value) => others.push(value),
                other => has_dates |= matches!(other, Time::Dated(..)),
            }
        }
        let [first, last] =
            [f64::min, f64::max].map(|end| serials.iter().copied().fold(f64::NAN, end));
        if has_dates {
            Self::Dates
        } else if matches!(stated, Some(TimeUnit::Seconds | TimeUnit::Minutes)) {
            Self::Times
        } else if others.is_empty() && last - first <= MAX_DAYS {
            Self::Dates
        } else if !others.is_empty() && others.iter().all(|other| other.abs() <= MAX_DAYS) {
            Self::Strays
        } else {
            Self::Times
        }
    }
}

fn from_serial(days: f64) -> Time {
    const ORIGIN: DateTime = DateTime::constant(1899, 12, 30, 0, 0, 0, 0);
    let seconds = Some(seconds(ORIGIN) + (days * 86400.0).round());
    Time::Dated(seconds, seconds)
}

fn seconds(time: DateTime) -> f64 {
    time.duration_since(DateTime::ZERO).as_secs_f64()
}

/// What a column shows as a whole.
#[derive(Default)]
struct Survey {
    finest_unit: Option<TimeUnit>,
    has_dates: bool,
    has_hours: bool,
    is_day_first: Option<bool>,
}

impl Survey {
    fn of(times: impl Iterator<Item = Time>) -> Self {
        let mut survey = Self::default();
        for time in times {
            match time {
                Time::Span(_, unit)
                    if survey
                        .finest_unit
                        .is_none_or(|finest| unit.seconds() < finest.seconds()) =>
                {
                    survey.finest_unit = Some(unit);
                }
                Time::Dated(day_first, month_first) => {
                    survey.has_dates = true;
                    survey.has_hours |= day_first
                        .or(month_first)
                        .is_some_and(|seconds| seconds % 86400.0 != 0.0);
                    if day_first.is_some() != month_first.is_some() {
                        survey.is_day_first.get_or_insert(day_first.is_some());
                    }
                }
                _ => {}
            }
        }
        survey
    }
}

fn parse(cell: &str, numbers: &Numbers) -> Option<Time> {
    if let Some(value) = numbers.parse(cell) {
        return Some(Time::Bare(value));
    }
    if cell.len() > 40 {
        return None;
    }
    dated(cell)
        .or_else(|| on_a_clock(cell))
        .or_else(|| with_units(cell, numbers))
}

fn on_a_clock(cell: &str) -> Option<Time> {
    let (sign, digits) = cell
        .strip_prefix('-')
        .map_or((1.0, cell), |digits| (-1.0, digits));
    let part = |text: &str| {
        let value = text.replace(',', ".").parse::<f64>().ok();
        value.filter(|value| {
            value.is_finite() && text.starts_with(|first: char| first.is_ascii_digit())
        })
    };
    match digits.split(':').map(part).collect::<Option<Vec<_>>>()?[..] {
        [first, second] if second < 60.0 => Some(Time::TwoParts(sign * (first * 60.0 + second))),
        [hours, minutes, seconds] if minutes.max(seconds) < 60.0 => Some(Time::Span(
            sign * (hours * 3600.0 + minutes * 60.0 + seconds) / 3600.0,
            TimeUnit::Hours,
        )),
        _ => None,
    }
}

/// `30 min`, `1h30min`, `Day 3`, `T2` or `t = 5 h`.
fn with_units(cell: &str, numbers: &Numbers) -> Option<Time> {
    let letters = Vec::from_iter(cell.chars());
    let runs = letters.chunk_by(|left, right| left.is_alphabetic() == right.is_alphabetic());
    let runs = runs.map(|run| {
        String::from_iter(run)
            .trim_matches(|edge: char| edge.is_whitespace() || "_=".contains(edge))
            .to_lowercase()
    });
    let mut runs = Vec::from_iter(runs.filter(|run| !run.is_empty() && run != "."));
    if runs
        .first()
        .is_some_and(|first| ["t", "tp", "time"].contains(&first.as_str()))
    {
        runs.remove(0);
    }
    // Cells with units take no part in finding the table's decimal mark.
    let amount = |text: &str| {
        text.parse()
            .ok()
            .or_else(|| numbers.parse_either(text))
            .filter(|value: &f64| value.is_finite())
    };
    let span = |amount_text: &str, word: &str| {
        let (unit, count) = unit_of(word)?;
        Some((amount(amount_text)? * count, unit))
    };
    match runs.as_slice() {
        [only] => amount(only).map(Time::Bare),
        // `M3` is more often a month than a minute.
        [word, count] if word != "m" && word != "s" && is_unit(word) => {
            span(count, word).map(|(value, unit)| Time::Span(value, unit))
        }
        _ => {
            let parts = runs
                .chunks(2)
                .map(|pair| span(&pair[0], pair.get(1)?))
                .collect::<Option<Vec<_>>>()?;
            let unit = parts.last()?.1;
            let total: f64 = parts
                .iter()
                .map(|(value, own)| value.abs() * (own.seconds() / unit.seconds()))
                .sum();
            Some(Time::Span(total.copysign(parts[0].0), unit))
        }
    }
}

fn dated(cell: &str) -> Option<Time> {
    if let Ok(instant) = cell.parse::<jiff::Timestamp>() {
        let time = Some(seconds(jiff::tz::Offset::UTC.to_datetime(instant)));
        return Some(Time::Dated(time, time));
    }
    let respelt = with_month_number(cell);
    let cell = respelt.as_deref().unwrap_or(cell);
    let (date, clock) = cell.split_once([' ', 'T', '_']).unwrap_or((cell, ""));
    let of_day = time_of_day(clock.trim())?;
    if let Some(days) = date
        .parse()
        .ok()
        .filter(|days| DATE_SERIALS.contains(days) && !clock.is_empty())
    {
        return Some(from_serial(days + of_day / 86400.0));
    }
    let mark = date.chars().find(|mark| "-./".contains(*mark))?;
    let [first, second, third] = Vec::from_iter(date.split(mark))[..] else {
        return None;
    };
    let on = |year: &str, month: &str, day: &str| {
        let year = year.parse::<i16>().ok()? + if year.len() == 2 { 2000 } else { 0 };
        let date = Date::new(year, month.parse().ok()?, day.parse().ok()?).ok()?;
        Some(seconds(date.into()) + of_day)
    };
    let readings = match (first.len(), mark, third.len()) {
        (4, ..) => [on(first, second, third); 2],
        (_, '.', 2 | 4) => [on(third, second, first); 2],
        (.., 2 | 4) => [on(third, second, first), on(third, first, second)],
        _ => return None,
    };
    readings[0]
        .or(readings[1])
        .map(|_| Time::Dated(readings[0], readings[1]))
}

/// `15 Jan 2026 8:00` and `January 15, 2026 8:00` as `15.1.2026 8:00`.
fn with_month_number(cell: &str) -> Option<String> {
    const MONTHS: [&str; 12] = [
        "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec",
    ];
    let mut parts = Vec::from_iter(cell.split([' ', '-', ',']).filter(|part| !part.is_empty()));
    let month_of = |part: &str| {
        MONTHS
            .iter()
            .position(|month| part.to_lowercase().starts_with(month))
    };
    let (position, month) = parts
        .iter()
        .take(2)
        .enumerate()
        .find_map(|(position, part)| Some((position, month_of(part)?)))?;
    parts.remove(position);
    let [day, year, clock @ ..] = parts.as_slice() else {
        return None;
    };
    Some(format!(
        "{}.{}.{year} {}",
        day.trim_end_matches('.'),
        month + 1,
        clock.join(" ")
    ))
}

/// In seconds.
fn time_of_day(text: &str) -> Option<f64> {
    let lower = text.to_lowercase();
    let digits = lower.trim_end_matches(['a', 'p', 'm', ' ']);
    let seconds = match on_a_clock(digits) {
        _ if text.is_empty() => 0.0,
        Some(Time::TwoParts(minutes)) => minutes * 60.0,
        Some(Time::Span(hours, _)) => (hours * 3.6e6).round() / 1e3,
        _ => return None,
    };
    const HALF_DAY: f64 = 43200.0;
    match lower[digits.len()..].trim() {
        "" => Some(seconds),
        "am" => Some(seconds % HALF_DAY),
        "pm" => Some(seconds % HALF_DAY + HALF_DAY),
        _ => None,
    }
}
