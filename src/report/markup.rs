//! Users' text as text in the page's data and links.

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
