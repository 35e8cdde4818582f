//! The one place where the bytes of a user's file become text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use metaboloom_data::{Problem, Result};

use crate::packed;
use crate::table::Table;

/// The text, its encoding, and whether any bytes were malformed. A byte-order mark overrides the encoding named here.
///
/// Detectors are made for prose: chardetng takes `µM` for Big5, and charset-normalizer-rs takes
/// UTF-8's `Δ9-THC` for Windows-1252.
fn decode(bytes: &[u8]) -> (Cow<'_, str>, &'static Encoding, bool) {
    str::from_utf8(bytes)
        .map_or(WINDOWS_1252, |_| UTF_8)
        .decode(bytes)
}

/// Refuses nothing, for instruments' files, whose free text may hold any bytes.
pub(crate) fn lossy(bytes: &[u8]) -> Cow<'_, str> {
    decode(bytes).0
}

/// The text of the first `length` bytes, to recognise a format by.
pub(crate) fn start(bytes: &[u8], length: usize) -> Cow<'_, str> {
    lossy(&bytes[..bytes.len().min(length)])
}

/// A text file, which may be compressed with gzip, with LF line ends.
pub fn read(bytes: &[u8]) -> Result<(Cow<'_, str>, &'static Encoding)> {
    Table::check_size(bytes.len() as u64)?;
    match packed::gunzip(bytes)? {
        Cow::Borrowed(plain) => read_plain(plain),
        Cow::Owned(plain) => {
            read_plain(&plain).map(|(text, encoding)| (text.into_owned().into(), encoding))
        }
    }
}

fn read_plain(bytes: &[u8]) -> Result<(Cow<'_, str>, &'static Encoding)> {
    let (mut text, encoding, is_malformed) = decode(bytes);
    if is_malformed || text.contains('\0') {
        let cause = match bytes {
            [0xD0, 0xCF, ..] => "this is a workbook of the old kind (xls), or one with a password",
            _ => "this is not a text file, or it is UTF-16 without a byte-order mark",
        };
        return Err(Problem::new(
            cause,
            "save it as CSV or tab-separated text in UTF-8, or as xlsx",
        ));
    }
    if text.contains('\r') {
        let mut plain = String::with_capacity(text.len());
        for (position, piece) in text.split('\r').enumerate() {
            plain.extend((position > 0 && !piece.starts_with('\n')).then_some('\n'));
            plain.push_str(piece);
        }
        text = plain.into();
    }
    // DOS ends a file with Ctrl-Z.
    if text.ends_with('\x1a') {
        text.to_mut().pop();
    }
    Ok((text, encoding))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_tables_keep_their_letters_in_every_encoding() {
        for name in [
            "µM", "µg/µL", "37°C", "café", "Müller", "0–5 h", "± SD", "Δ9-THC", "≥5",
        ] {
            let text = format!("t;{name}\n0;1\n");
            let marked = format!("\u{feff}{text}");
            let utf16 =
                |order: fn(u16) -> [u8; 2]| Vec::from_iter(marked.encode_utf16().flat_map(order));
            let mut files = vec![
                text.clone().into(),
                marked.clone().into(),
                utf16(u16::to_le_bytes),
                utf16(u16::to_be_bytes),
            ];
            if let (bytes, _, false) = WINDOWS_1252.encode(&text) {
                files.push(bytes.into());
            }
            for bytes in files {
                assert_eq!(read(&bytes).unwrap().0, text);
            }
        }
    }

    #[test]
    fn utf16_without_a_mark_is_refused() {
        let problem = read(b"t\0,\0x\0").unwrap_err();
        assert!(problem.cause.contains("UTF-16 without a byte-order mark"));
    }
}
