//! The tables that the page holds: whole and compressed while there is room, and else their most telling rows.

use std::io::Write;

use base64::Engine;
use flate2::Compression;
use flate2::write::GzEncoder;
use metaboloom_data::Kind;
use metaboloom_formats::table::{Table, TableWriter};
use metaboloom_plot::highest;
use metaboloom_plot::text::as_in_markup;
use serde_json::{Value, json};

use super::results::{Done, Results, numbers};
use crate::store::Part;
use crate::store::run_record::OutputReport;

/// Reading a larger table again would take longer than all else in the report.
const MAX_BYTES: u64 = 24 << 20;
/// Of a table without an order of merit, whose first rows say little.
const MAX_UNRANKED_BYTES: u64 = 4 << 20;
/// No table of ours shrinks by more, so a larger one is not tried whole.
const BEST_RATIO: usize = 8;
/// The columns that rank rows, and whether small values are the telling ones.
const MERITS: [(&str, bool); 7] = [
    ("p_value", true),
    ("q_value", true),
    ("recurrence", false),
    ("co_cluster", false),
    ("score", false),
    ("weight", false),
    ("probability", false),
];

/// A published file and, if it is a table that the page holds, what the script needs of it.
pub struct Listed {
    pub task: String,
    pub output: String,
    pub path: String,
    pub table: Option<Value>,
}

/// `room` is the characters that the tables may take.
pub fn listed(results: &Results, room: usize) -> Vec<Listed> {
    let outputs = results
        .shown()
        .flat_map(|done| done.task.outputs.iter().map(move |output| (done, output)));
    let outputs = Vec::from_iter(outputs.filter_map(|(done, output)| {
        Some((
            done,
            output,
            output.artifact.parts.first()?,
            output.path.as_ref()?,
        ))
    }));
    let file = |&(done, output, part, stem): &(Done, &OutputReport, &Part, &String)| Listed {
        task: done.name().into(),
        output: output.name.clone(),
        path: format!("{stem}{}", part.suffix),
        table: None,
    };
    let mut files = Vec::from_iter(outputs.iter().map(file));

    // Results come before series, and small tables before large ones, which get what those leave.
    let class = |at: usize| {
        let (done, output, ..) = outputs[at];
        (
            topic(done, output).is_none(),
            output.artifact.kind == Kind::Series,
        )
    };
    let mut order = Vec::from_iter(
        (0..outputs.len())
            .filter(|&at| outputs[at].2.suffix == ".csv" && outputs[at].2.size <= MAX_BYTES),
    );
    order.sort_by_key(|&at| (class(at), outputs[at].2.size));
    let mut room = room / 4 * 3;
    for peers in order.chunk_by(|&left, &right| class(left) == class(right)) {
        for (turn, &at) in peers.iter().enumerate() {
            let (done, output, part, _) = outputs[at];
            let share = (if class(at).0 { room } else { room / 4 * 3 }) / (peers.len() - turn);
            let Some(held) = hold(done, output, part, share) else {
                continue;
            };
            room = room.saturating_sub(held.packed.len());
            let clusters = results
                .maker(done, "from")
                .filter(|maker| maker.output_of(Kind::Clusters).is_some());
            files[at].table = Some(json!({
                "task": as_in_markup(done.name()),
                "clustering": as_in_markup(clusters.filter(|_| done.output_of(Kind::Clusters).is_none()).unwrap_or(done).name()),
                "path": files[at].path,
                "topic": topic(done, output).filter(|_| results.speaks(done)),
                "total": held.total,
                "choice": held.choice,
                "packed": base64::engine::general_purpose::STANDARD.encode(held.packed),
            }));
        }
    }
    files
}

/// The heading under which a compound's page shows its rows of this table.
fn topic(done: Done, output: &OutputReport) -> Option<&'static str> {
    match (&*done.task.kind, output.name.as_str()) {
        ("quantify", "compounds") | ("annotate", "names") | ("enrichment", "matches") => {
            Some("Identity")
        }
        ("growth", "conditions") => Some("Rates"),
        ("compare" | "regression" | "profiles", "statistics") | ("icarh", "effects") => {
            Some("Tests")
        }
        ("network" | "bootstrap", "edges") => Some("Neighbours"),
        ("enrichment" | "icarh", "members") => Some("Members"),
        ("enrichment" | "icarh", "pathways") => Some("Pathways"),
        ("qc", "features") => Some("Quality"),
        _ => None,
    }
}

struct Held {
    /// CSV, by gzip.
    packed: Vec<u8>,
    total: usize,
    /// Which rows it has, if not all.
    choice: String,
}

fn hold(done: Done, output: &OutputReport, part: &Part, room: usize) -> Option<Held> {
    let (may_fit, is_series) = (
        part.size as usize <= BEST_RATIO * room,
        output.artifact.kind == Kind::Series,
    );
    if is_series && !(may_fit && part.size <= MAX_UNRANKED_BYTES) {
        return None;
    }
    let bytes = done.store().read(part).ok()?;
    let is_ours = output.artifact.kind != Kind::File;
    let table: Table = if is_ours && !is_series {
        done.decode(&output.artifact)
    } else {
        Table::read(&bytes)
    }
    .ok()?;
    let (total, all) = (table.row_count(), Vec::from_iter(table.rows()));
    // A command's table may be in any dialect.
    let whole = may_fit.then(|| {
        if is_ours {
            packed(&bytes)
        } else {
            packed(&csv(&table, &all))
        }
    });
    let size = match whole {
        Some(packed) if packed.len() <= room => {
            return Some(Held {
                packed,
                total,
                choice: String::new(),
            });
        }
        _ if is_series => return None,
        Some(packed) => packed.len(),
        None => bytes.len() / 2,
    };
    let most = (0.9 * total as f64 * room as f64 / size.max(1) as f64) as usize;
    let (rows, choice) = match MERITS
        .iter()
        .find(|(column, _)| table.find(column).is_some())
    {
        Some(&(column, is_small)) => {
            let merits = Vec::from_iter(
                numbers(&table, column)
                    .into_iter()
                    .map(|value| if is_small { -value } else { value.abs() }),
            );
            (
                highest(&merits, most),
                format!(
                    "those with the {} {column}",
                    if is_small { "smallest" } else { "largest" }
                ),
            )
        }
        None if part.size <= MAX_UNRANKED_BYTES => {
            (all[..most.min(total)].to_vec(), "the first".into())
        }
        None => return None,
    };
    (!rows.is_empty()).then(|| Held {
        packed: packed(&csv(&table, &rows)),
        total,
        choice,
    })
}

fn csv(table: &Table, rows: &[usize]) -> Vec<u8> {
    let mut writer = TableWriter::new(table.header());
    for &row in rows {
        (0..table.header().len()).for_each(|column| _ = writer.cell(table.cell(row, column)));
        writer.end_row();
    }
    writer.into_bytes()
}

fn packed(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::new(3));
    // Writing to memory cannot fail.
    let _ = encoder.write_all(bytes);
    encoder.finish().unwrap_or_default()
}
