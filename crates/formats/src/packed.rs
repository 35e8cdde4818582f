//! Compressed data, unpacked within a limit that a small hostile file reaches at once.

use std::borrow::Cow;
use std::io::{self, Read};

use metaboloom_data::{Problem, Result};

/// How many bytes one file may still unpack to.
pub struct Budget {
    limit: u64,
    left: u64,
}

impl Budget {
    const LEAST: u64 = 64 << 20;
    const MOST: u64 = 1 << 30;
    /// Measured numbers shrink about threefold, and a workbook's XML tenfold.
    const MAX_RATIO: u64 = 100;

    pub fn for_file(packed_length: usize) -> Self {
        let limit = (packed_length as u64 * Self::MAX_RATIO).clamp(Self::LEAST, Self::MOST);
        Self { limit, left: limit }
    }

    pub fn spend(&mut self, bytes: u64) -> Result<()> {
        self.left = self.left.checked_sub(bytes).ok_or_else(|| {
            Problem::new(
                format!(
                    "unpacked, the file passes its limit of {} MiB ({} times its size, but from 64 MiB to 1 GiB)",
                    self.limit >> 20,
                    Self::MAX_RATIO
                ),
                "save it without compression, as text if it is a workbook, or split it",
            )
        })?;
        Ok(())
    }

    /// Copies all that a decoder gives.
    pub fn drain(&mut self, decoder: impl Read, to: &mut impl io::Write) -> Result<()> {
        let length = io::copy(&mut decoder.take(self.left + 1), to).map_err(|error| {
            Problem::new(
                format!("its compressed data cannot be unpacked: {error}"),
                "the file is cut short or inconsistent: copy or export it again",
            )
        })?;
        self.spend(length)
    }

    /// Undoes zlib.
    pub fn inflate(&mut self, bytes: &[u8]) -> Result<Vec<u8>> {
        let mut plain = Vec::new();
        self.drain(flate2::read::ZlibDecoder::new(bytes), &mut plain)?;
        Ok(plain)
    }
}

pub fn is_gzip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x1f\x8b")
}

/// A file's content, whether or not it is compressed with gzip.
pub fn gunzip<'a>(bytes: impl Into<Cow<'a, [u8]>>) -> Result<Cow<'a, [u8]>> {
    let bytes = bytes.into();
    if !is_gzip(&bytes) {
        return Ok(bytes);
    }
    let mut plain = Vec::new();
    Budget::for_file(bytes.len()).drain(flate2::read::MultiGzDecoder::new(&*bytes), &mut plain)?;
    Ok(plain.into())
}
