//! Lengths of time and amounts of memory as users write them: `90s`, `1h30m`, `8GB`.

use std::time::Duration;

use metaboloom_data::text::{quoted, rounded};
use metaboloom_data::{Problem, Result};

/// Numbers with units, or Slurm's `[D-]HH:MM:SS`.
pub fn parse_duration(text: &str) -> Result<Duration> {
    let seconds = if text.contains(':') {
        clock_seconds(text)
    } else {
        unit_seconds(text)
    };
    // A century keeps later sums with the clock from overflowing.
    let seconds = seconds.filter(|seconds| (0.0..3.2e9).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or_else(|| {
        let cause = format!("{} is not a length of time", quoted(text));
        Problem::new(
            cause,
            "write a number and a unit, such as `90s`, `30m`, `2h` or `1d`",
        )
    })
}

fn clock_seconds(text: &str) -> Option<f64> {
    let (days, clock) = text.split_once('-').unwrap_or(("0", text));
    let fields = [days].into_iter().chain(clock.split(':'));
    let fields: Option<Vec<u32>> = fields.map(|field| field.parse().ok()).collect();
    let [days, hours, minutes, seconds] = <[u32; 4]>::try_from(fields?).ok()?.map(f64::from);
    Some(((days * 24.0 + hours) * 60.0 + minutes) * 60.0 + seconds)
}

fn unit_seconds(text: &str) -> Option<f64> {
    // The library would take `h` for an hour, and the 30 of `1h30` for seconds.
    let is_complete =
        !text.starts_with(char::is_alphabetic) && text.trim_end().ends_with(char::is_alphabetic);
    // To us `M` is a minute, not a month.
    let parsed = fundu_systemd::parse(&text.to_lowercase(), None, None).ok()?;
    let seconds = Duration::try_from(parsed).ok()?.as_secs_f64();
    (is_complete || text == "0").then_some(seconds)
}

/// Bytes. As in Slurm, each prefix is 1,024 times the one before.
pub fn parse_size(text: &str) -> Result<u64> {
    // The library wants a digit before the point.
    let zero = if text.starts_with('.') { "0" } else { "" };
    let parser = parse_size::Config::new().with_binary();
    parser.parse_size(format!("{zero}{text}")).map_err(|_| {
        let cause = format!("{} is not a size", quoted(text));
        Problem::new(cause, "write a number and a unit, such as `500MB` or `8GB`")
    })
}

pub fn show_size(bytes: u64) -> String {
    let power = (bytes.max(1).ilog2() / 10).min(4);
    let amount = rounded(bytes as f64 / 1024_f64.powi(power as i32));
    format!("{amount} {}", ["B", "kB", "MB", "GB", "TB"][power as usize])
}

pub fn show_duration(duration: Duration) -> String {
    match duration.as_secs() {
        0 => format!("{} ms", duration.as_millis()),
        1..60 => format!("{:.1} s", duration.as_secs_f64()),
        seconds @ 60..3600 if seconds % 60 == 0 => format!("{} min", seconds / 60),
        seconds @ 3600.. if seconds % 3600 < 60 => format!("{} h", seconds / 3600),
        seconds @ 60..3600 => format!("{} min {} s", seconds / 60, seconds % 60),
        seconds => format!("{} h {} min", seconds / 3600, seconds % 3600 / 60),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_are_read_in_their_usual_spellings() {
        for (text, seconds) in [
            ("90s", 90),
            ("1h30m", 5400),
            ("1.5 h", 5400),
            ("1-02:00:05", 93605),
            ("1.5d", 129600),
            (".5H", 1800),
            ("30M", 1800),
            ("0", 0),
        ] {
            assert_eq!(parse_duration(text).unwrap().as_secs(), seconds, "{text}");
        }
        for text in ["10", "1h30", "10:00", "h", "", "-1s", "99999999999999d"] {
            assert!(parse_duration(text).is_err(), "{text}");
        }
        for (text, bytes) in [
            ("8GB", 8 << 30),
            ("500M", 500 << 20),
            ("1.5 KiB", 1536),
            (".5G", 512 << 20),
            ("12", 12),
        ] {
            assert_eq!(parse_size(text).unwrap(), bytes, "{text}");
        }
        assert!(parse_size("8 apples").is_err());
    }
}
