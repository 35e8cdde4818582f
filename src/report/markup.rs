//! Users' text as text in the page's data and links.

pub use metaboloom_data::text::relative_url as address;

/// JSON that cannot end the script element that holds it.
pub fn script_json(value: &serde_json::Value) -> String {
    value.to_string().replace('<', "\\u003c")
}
