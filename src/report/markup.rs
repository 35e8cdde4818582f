//! Users' text as text in HTML, SVG and JSON, and numbers as short as a reader wants them.

use std::fmt::{self, Write};

use metaboloom_data::text::number;

/// Safe in an element and in a quoted attribute, of HTML and of XML.
pub struct Escaped<'a>(pub &'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|letter| match letter {
            '&' => out.write_str("&amp;"),
            '<' => out.write_str("&lt;"),
            '>' => out.write_str("&gt;"),
            '"' | '\'' | '\n' | '\t' => write!(out, "&#{};", u32::from(letter)),
            _ => out.write_char(legal(letter)),
        })
    }
}

/// XML has no way to write most control characters.
fn legal(letter: char) -> char {
    let is_illegal =
        (letter.is_control() && !"\n\t".contains(letter)) || "\u{fffe}\u{ffff}".contains(letter);
    if is_illegal {
        char::REPLACEMENT_CHARACTER
    } else {
        letter
    }
}

/// A name as the page's script will find it in an attribute.
pub fn as_in_markup(name: &str) -> String {
    name.chars().map(legal).collect()
}

/// JSON that cannot end the script element that holds it.
pub fn script_json(value: &serde_json::Value) -> String {
    value.to_string().replace('<', "\\u003c")
}

/// A path as a relative address.
pub fn address(path: &str) -> String {
    let piece = |byte: u8| match byte {
        b'/' | b'-' | b'_' | b'.' | b'=' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    };
    path.bytes().map(piece).collect()
}

pub fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some(_) => text.chars().take(most - 1).chain(['…']).collect(),
        None => text.into(),
    }
}

pub fn significant(value: f64, digits: usize) -> String {
    number(format!("{value:.*e}", digits - 1).parse().unwrap_or(value))
}
