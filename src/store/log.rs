//! What is kept of a program's log.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use crate::quantity::show_size;

/// Of each end. The start tells how a program was set up, and the end why it stopped.
const MAX_BYTES: u64 = 1 << 20;

/// A log, without its middle if it is long.
pub fn abridged(path: &Path) -> io::Result<Vec<u8>> {
    let mut file = File::open(path)?;
    let (mut bytes, excess) = (
        Vec::new(),
        file.metadata()?.len().saturating_sub(2 * MAX_BYTES),
    );
    (&file).take(MAX_BYTES).read_to_end(&mut bytes)?;
    if excess > 0 {
        write!(
            bytes,
            "\n[{} of this log are left out]\n",
            show_size(excess)
        )?;
        file.seek(SeekFrom::Start(MAX_BYTES + excess))?;
    }
    file.take(MAX_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The last lines of a log, to follow a message.
pub fn tail(log: &[u8]) -> String {
    let text = String::from_utf8_lossy(&log[log.len().saturating_sub(2000)..]);
    let lines: Vec<&str> = text.lines().collect();
    let last = &lines[lines.len().saturating_sub(12)..];
    last.iter().map(|line| format!("\n  | {line}")).collect()
}
