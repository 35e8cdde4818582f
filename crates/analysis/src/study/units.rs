//! The units of features, and those of the rates that follow from them.

use metaboloom_data::text::{quoted, same_name, suggest};
use metaboloom_data::{Features, Problem, Result, Series, TimeUnit};

/// What a heading may end in, in brackets, beside anything with a `/`.
const PLAIN_UNITS: [&str; 9] = ["M", "mM", "µM", "μM", "uM", "nM", "OD", "mmol", "g"];

/// A name and the unit that it ends in, as `Glc (mM)` does.
pub fn split_unit(name: &str) -> (&str, Option<&str>) {
    let parts = name
        .strip_suffix([')', ']'])
        .and_then(|name| name.rsplit_once(['(', '[']));
    let is_unit = |unit: &str| {
        PLAIN_UNITS.contains(&unit)
            || (unit.contains('/') && unit.starts_with(char::is_alphabetic) && !unit.contains(':'))
    };
    parts
        .filter(|parts| is_unit(parts.1))
        .map_or((name, None), |(name, unit)| (name.trim_end(), Some(unit)))
}

/// From its column `unit`, or from its name.
pub fn unit(features: &Features, feature: usize) -> Option<&str> {
    let stated = (features.attributes().names())
        .filter(|column| same_name(column, "unit") || same_name(column, "units"))
        .find_map(|column| features.attributes().text(column, feature));
    stated.or(split_unit(&features.names()[feature]).1)
}

/// The feature that a parameter names, with or without its unit.
pub fn find_feature(features: &Features, parameter: &str, name: &str) -> Result<usize> {
    let names = features.names();
    let found = names
        .iter()
        .position(|own| own == name)
        .or_else(|| names.iter().position(|own| split_unit(own).0 == name));
    found.ok_or_else(|| {
        Problem::new(
            format!(
                "`{parameter}` names {}, which is no feature of the series",
                quoted(name)
            ),
            suggest(name, names.iter().map(String::as_str)),
        )
    })
}

/// Refuses logarithms and standardised values.
pub fn require_amounts(series: &Series, step: &str) -> Result<()> {
    let is_centred = |feature: usize| {
        let known = || series.row(feature).iter().filter(|value| !value.is_nan());
        known()
            .filter(|&&value| value < 0.0)
            .map(|value| -value)
            .sum::<f64>()
            > 0.5 * known().filter(|&&value| value > 0.0).sum::<f64>()
    };
    let centred = (0..series.features().len())
        .filter(|&feature| is_centred(feature))
        .count();
    let state = match series.log_base {
        Some(_) => "logarithms",
        None if 2 * centred > series.features().len() => {
            "often negative, as centred or standardised ones are"
        }
        None => return Ok(()),
    };
    Err(Problem::new(
        format!("the values are {state}, and `{step}` needs concentrations"),
        "give it the series before `log` or `scale`",
    ))
}

/// One unit over another, where litres cancel: mM over g/l is mmol/g.
pub fn ratio(top: Option<&str>, bottom: Option<&str>) -> Option<String> {
    let (top, bottom) = top.zip(bottom)?;
    let amount = |unit: &str| match unit.strip_suffix('M') {
        Some(prefix) => Some(format!("{prefix}mol")),
        None => unit
            .strip_suffix("/l")
            .or(unit.strip_suffix("/L"))
            .map(String::from),
    };
    Some(match amount(top).zip(amount(bottom)) {
        Some((top, bottom)) => format!("{top}/{bottom}"),
        None if bottom.contains('/') => format!("{top}/({bottom})"),
        None => format!("{top}/{bottom}"),
    })
}

/// Empty unless both are known.
pub fn per_time(unit: Option<&str>, time: Option<TimeUnit>) -> String {
    unit.zip(time).map_or(String::new(), |(unit, time)| {
        format!("{unit}/{}", time.symbol())
    })
}

/// The title of an axis.
pub fn titled(noun: &str, unit: &str) -> String {
    if unit.is_empty() {
        noun.into()
    } else {
        format!("{noun} ({unit})")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_come_from_headings_and_cancel() {
        assert_eq!(
            ["X (g/l)", "Glc [mM]", "PC(16:0/18:1)", "lactate (D)"].map(|name| split_unit(name).1),
            [Some("g/l"), Some("mM"), None, None]
        );
        assert_eq!(
            per_time(
                ratio(Some("mM"), Some("gDW/L")).as_deref(),
                Some(TimeUnit::Hours)
            ),
            "mmol/gDW/h"
        );
        assert_eq!(
            ratio(Some("µM"), Some("cells/ml")).unwrap(),
            "µM/(cells/ml)"
        );
        assert_eq!(per_time(Some("mM"), None), "");
    }
}
