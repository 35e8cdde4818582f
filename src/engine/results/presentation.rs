//! The report and its figures in a results folder. The engine only knows when they are stale.

use crate::store::run_record::RunRecord;
use crate::store::{Digest, Store};

pub const PAGE: &str = "report.html";

/// Draws a run.
pub trait Presenter {
    /// Equal for two records whose presentations need not differ.
    fn key(&self, record: &RunRecord) -> Digest;
    fn present(&self, record: &RunRecord, store: &Store) -> Presentation;
}

pub struct Presentation {
    pub page: String,
    /// As Markdown.
    pub methods: String,
    /// By their paths in the results folder.
    pub figures: Vec<(String, String)>,
}

/// The last line of the page, which says what it shows and gives away an edit.
///
/// It is not in the manifest, which must not depend on where the inputs lie. A page that lacks a figure has no key.
pub(super) fn stamp(page: &[u8], key: Option<Digest>) -> String {
    let key = key.unwrap_or(Digest::of(b""));
    format!("\n<!-- {key} {} -->\n", Digest::of(page))
}

/// The key in the stamp, if the page is as we wrote it.
pub(super) fn stamped_key(file: &[u8]) -> Option<Digest> {
    let (page, end) = file.split_at(file.len().checked_sub(stamp(b"", None).len())?);
    let end = std::str::from_utf8(end).ok()?;
    let key = Digest::parse(end.split(' ').nth(1)?)?;
    (stamp(page, Some(key)) == end).then_some(key)
}
