//! What may be a password or a token, and what is recorded in its place. Hiding twice changes nothing more.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use serde_json::Value;

use crate::store::Digest;

/// The parameter that holds a program's variables.
pub const ENV: &str = "env";
pub const STARS: &str = "***";
const HIDDEN: &str = "hidden:";
const HASH_DIGITS: usize = 12;
/// A shorter value, such as `1` or `UTF-8`, turns up in a log by chance.
const MIN_PRINTED_LENGTH: usize = 6;

/// An address without its user, its password and the values after its `?` or `#`.
pub fn hide_address(url: &str) -> String {
    replaced(
        url,
        in_address(url)
            .into_iter()
            .map(|range| (range, STARS.into())),
    )
}

/// [`hide_address`] for each address in a text.
pub fn hide_addresses(text: &str) -> String {
    replaced(
        text,
        in_text(text).into_iter().map(|range| (range, STARS.into())),
    )
}

/// Where the secrets of the addresses in a text are, in order.
pub fn in_text(text: &str) -> Vec<Range<usize>> {
    let (mut ranges, mut end) = (Vec::new(), 0);
    while let Some(start) = text[end..].find("://").map(|found| end + found) {
        let is_end = |letter: char| letter.is_whitespace() || "\"`<>".contains(letter);
        end = text[start..]
            .find(is_end)
            .map_or(text.len(), |length| start + length);
        let url = text[start..end].trim_end_matches(['\'', ',', ':', '}', ']', ')']);
        let found = in_address(url).into_iter();
        ranges.extend(found.map(|range| start + range.start..start + range.end));
    }
    ranges
}

fn in_address(url: &str) -> Vec<Range<usize>> {
    let start = url.find("://").map_or(0, |scheme| scheme + 3);
    let authority = url[start..]
        .split(['/', '?', '#'])
        .next()
        .unwrap_or_default();
    let host = authority.rsplit(['@', ']']).next().unwrap_or_default();
    // What follows a colon and is no port is the start of a password with an unescaped `/`, `?` or `#`.
    let is_cut = host
        .split_once(':')
        .is_some_and(|(_, port)| port.parse::<u16>().is_err());
    let user = if is_cut { &url[start..] } else { authority };
    // A message may have cut the address short of its `@`.
    let end = user.rfind('@').or(is_cut.then_some(authority.len()));
    let mut ranges = Vec::from_iter(end.map(|end| start..start + end));
    let path = ranges.first().map_or(start, |user| user.end);
    if let Some(mut at) = url[path..].find(['?', '#']).map(|mark| path + mark + 1) {
        for pair in url[at..].split(['&', '#']) {
            // A token alone may end in the `=` of Base64.
            let name = pair
                .trim_end_matches('=')
                .find('=')
                .map_or(0, |sign| sign + 1);
            ranges.push(at + name..at + pair.len());
            at += pair.len() + 1;
        }
    }
    ranges.retain(|range| !range.is_empty());
    ranges
}

/// A text with other texts in these places, which come in order. One that overlaps the last is passed over.
pub fn replaced(text: &str, places: impl IntoIterator<Item = (Range<usize>, String)>) -> String {
    let (mut result, mut end) = (String::new(), 0);
    for (range, new) in places {
        if let (Some(before), Some(_)) = (text.get(end..range.start), text.get(range.clone())) {
            result.extend([before, &new]);
            end = range.end;
        }
    }
    result + &text[end..]
}

/// A short hash of a variable's value, which shows whether it changed.
pub fn hide_value(value: &str) -> String {
    match is_hidden(value) {
        true => value.into(),
        false => format!("{HIDDEN}{:.HASH_DIGITS$}", Digest::of(value.as_bytes())),
    }
}

pub fn is_hidden(value: &str) -> bool {
    let is_hash = |hash: &str| {
        hash.len() == HASH_DIGITS && hash.bytes().all(|digit| digit.is_ascii_hexdigit())
    };
    value.strip_prefix(HIDDEN).is_some_and(is_hash)
}

/// Hides each value of a map of variables.
pub fn hide_variables(variables: &mut Value) {
    for value in variables
        .as_object_mut()
        .into_iter()
        .flat_map(|map| map.values_mut())
    {
        if let Value::String(text) = value {
            *text = hide_value(text);
        }
    }
}

/// What a program printed, with `${NAME}` wherever it repeated the value of one of these variables.
pub fn hide_printed(printed: &[u8], variables: &[(&str, &str)]) -> Vec<u8> {
    let long = variables
        .iter()
        .filter(|(_, value)| value.len() >= MIN_PRINTED_LENGTH);
    // In reverse, a value comes before those that it starts with.
    let names = BTreeMap::from_iter(long.map(|&(name, value)| (value.as_bytes(), name)));
    let (mut hidden, mut rest) = (Vec::with_capacity(printed.len()), printed);
    while let [byte, after @ ..] = rest {
        match names
            .iter()
            .rev()
            .find(|(value, _)| rest.starts_with(value))
        {
            Some((value, name)) => {
                hidden.extend(format!("${{{name}}}").bytes());
                rest = &rest[value.len()..];
            }
            None => {
                hidden.push(*byte);
                rest = after;
            }
        }
    }
    hidden
}

/// Whether a file has one of the names under which programs keep passwords.
pub fn is_credentials(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.ends_with(".env")
        || name.starts_with(".env.")
        || [".envrc", ".Renviron", ".netrc", ".pgpass"].contains(&&*name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_keeps_its_host_its_path_and_the_names_in_its_query() {
        let cases = [
            (
                "https://h.org:8080/a@1/b.csv",
                "https://h.org:8080/a@1/b.csv",
            ),
            ("http://[::1]:80/a@1", "http://[::1]:80/a@1"),
            ("https://me:p@ss@h.org/b.csv", "https://***@h.org/b.csv"),
            ("https://me:long…", "https://***"),
            ("https://token@h.org", "https://***@h.org"),
            ("https://me:p/s?s#@h.org/b?k=µ", "https://***@h.org/b?k=***"),
            (
                "https://h.org/b?id=1&sig=a=&dG9r==#key",
                "https://h.org/b?id=***&sig=***&***#***",
            ),
        ];
        for (url, hidden) in cases {
            assert_eq!([hide_address(url), hide_address(hidden)], [hidden; 2]);
            assert_eq!(
                hide_addresses(&format!("{{a: '{url}', b: c}}")),
                format!("{{a: '{hidden}', b: c}}")
            );
        }
    }
}
