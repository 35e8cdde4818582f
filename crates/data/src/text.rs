//! Numbers and names as text, spelt one way in tables, paths and messages.

use std::fmt::Write;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

/// The shortest text that reads back as `value`; NaN, a missing value, is empty.
pub fn number(value: f64) -> String {
    with_number(value, str::to_owned)
}

/// [`number`] without allocating.
pub fn with_number<T>(value: f64, consume: impl FnOnce(&str) -> T) -> T {
    if value.is_nan() {
        return consume("");
    }
    let mut buffer = zmij::Buffer::new();
    // Adding zero turns -0 into 0.
    let text = buffer.format(value + 0.0);
    consume(text.strip_suffix(".0").unwrap_or(text))
}

/// `value` to four significant digits, for messages.
pub fn rounded(value: f64) -> String {
    number(format!("{value:.3e}").parse().unwrap_or(value))
}

/// Two hexadecimal digits for each byte.
pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// "1 feature", "2 features".
pub fn count(amount: usize, noun: &str) -> String {
    format!("{amount} {noun}{}", if amount == 1 { "" } else { "s" })
}

/// A user's text in backticks, shortened and without control characters.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 80;
    let mut shown = String::from("`");
    for character in text.chars().take(LONGEST) {
        if character.is_control() {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    if text.chars().nth(LONGEST).is_some() {
        shown.push('…');
    }
    shown + "`"
}

/// The first few names, quoted, and how many more there are.
pub fn listed<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    listed_up_to(names, 8)
}

/// Like [`listed`], with this many names.
pub fn listed_up_to<S: AsRef<str>>(names: impl IntoIterator<Item = S>, most: usize) -> String {
    let mut names = names.into_iter();
    let shown = names.by_ref().take(most).map(|name| quoted(name.as_ref()));
    let shown = shown.collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// Whether two column names differ only in case, or in spaces for underscores.
pub fn same_name(left: &str, right: &str) -> bool {
    let fold = |byte: u8| match byte {
        b' ' => b'_',
        _ => byte.to_ascii_lowercase(),
    };
    left.bytes().map(fold).eq(right.bytes().map(fold))
}

/// The candidate that `given` is most likely a slip for.
pub fn closest<'a>(given: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = given.chars().count();
    candidates
        .into_iter()
        .filter(|name| name.len().abs_diff(given.len()) <= 8 && length <= 200)
        .map(|name| (distance(given, name), name))
        .filter(|&(distance, _)| distance <= (length / 3).max(1) && distance < length)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, name)| name)
}

fn distance(first: &str, second: &str) -> usize {
    strsim::osa_distance(&first.to_lowercase(), &second.to_lowercase())
}

/// A remedy for an unknown name: the likely one, or else all that there are.
pub fn suggest<'a>(given: &str, candidates: impl IntoIterator<Item = &'a str> + Clone) -> String {
    match closest(given, candidates.clone()) {
        Some(name) => {
            // `anerobic` is as near to `aerobic` as to `anaerobic`.
            let others = candidates.into_iter().filter(|other| *other != name);
            match closest(given, others)
                .filter(|other| distance(given, other) == distance(given, name))
            {
                Some(other) => format!("did you mean {} or {}?", quoted(name), quoted(other)),
                None => format!("did you mean {}?", quoted(name)),
            }
        }
        None if candidates.clone().into_iter().next().is_none() => "remove it".into(),
        None => format!("use one of {}", listed_up_to(candidates, 30)),
    }
}

/// A path as a relative URL.
pub fn relative_url(path: &str) -> String {
    const RESERVED: AsciiSet = NON_ALPHANUMERIC
        .remove(b'-')
        .remove(b'.')
        .remove(b'_')
        .remove(b'~');
    const ESCAPED: &AsciiSet = &RESERVED.remove(b'/').remove(b'=');
    utf8_percent_encode(path, ESCAPED).to_string()
}

/// A name as one component of a path: never empty, hidden, `..` or too long, and distinct for distinct names.
pub fn path_component(name: &str) -> String {
    const LONGEST: usize = 160;
    let mut safe = String::with_capacity(name.len());
    for (position, character) in name.char_indices() {
        let is_special = matches!(character, '/' | '\\' | '%') || character.is_ascii_control();
        if is_special || (position == 0 && character == '.') {
            let _ = write!(safe, "%{:02X}", character as u32);
        } else {
            safe.push(character);
        }
    }
    if safe.is_empty() {
        safe.push('%');
    }
    if safe.len() > LONGEST {
        safe.truncate(safe.floor_char_boundary(LONGEST - 20));
        let _ = write!(safe, "%~{:.16}", blake3::hash(name.as_bytes()).to_hex());
    }
    safe
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short_and_read_back() {
        let cases = [(1.0, "1"), (-0.0, "0"), (0.1, "0.1"), (1e-300, "1e-300")];
        for (value, text) in cases {
            assert_eq!(number(value), text);
        }
        assert_eq!(number(f64::NAN), "");
        assert_eq!(number(0.1 + 0.2).parse(), Ok(0.1 + 0.2));
        assert_eq!(rounded(0.1 + 0.2), "0.3");
    }

    #[test]
    fn two_names_that_are_equally_near_are_both_suggested() {
        let names = ["aerobic", "anaerobic"];
        assert_eq!(suggest("aerobik", names), "did you mean `aerobic`?");
        assert_eq!(
            suggest("anerobic", names),
            "did you mean `aerobic` or `anaerobic`?"
        );
    }

    #[test]
    fn a_path_component_cannot_leave_its_folder() {
        assert_eq!(path_component(".."), "%2E.");
        assert_eq!(path_component("a/b %"), "a%2Fb %25");
        assert_eq!(path_component(""), "%");
        let long = ["µ".repeat(300), "µ".repeat(301)].map(|name| path_component(&name));
        assert!(long[0] != long[1] && long[1].len() <= 160);
    }
}
