//! Users' text as text in SVG and HTML, and numbers as short as a reader wants them.

use std::fmt;

use base64::Engine;

/// Safe in an element and in a quoted attribute, of HTML and of XML.
pub struct Escaped<'a>(pub &'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let escaped = quick_xml::escape::escape(as_in_markup(self.0));
        // In an attribute, XML would read these two as spaces.
        out.write_str(&escaped.replace('\n', "&#10;").replace('\t', "&#9;"))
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

/// At most this many characters, with `…` for the rest.
pub fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some(_) => text.chars().take(most - 1).chain(['…']).collect(),
        None => text.into(),
    }
}

/// `value` to this many significant digits. NaN is empty.
pub fn significant(value: f64, digits: usize) -> String {
    if value.is_nan() {
        return String::new();
    }
    // Adding zero turns -0 into 0.
    let rounded = format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0;
    let mut buffer = zmij::Buffer::new();
    let text = buffer.format(rounded);
    text.strip_suffix(".0").unwrap_or(text).into()
}

/// NaN unless the text is a finite number.
pub fn parsed(cell: &str) -> f64 {
    cell.parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
        .unwrap_or(f64::NAN)
}

/// A file as an address that holds it.
pub fn data_address(media_type: &str, bytes: &[u8]) -> String {
    format!(
        "data:{media_type};base64,{}",
        base64::engine::general_purpose::STANDARD.encode(bytes)
    )
}
