//! NMRPipe: a header of 512 floats, then the rows.

use metaboloom_data::{Problem, Result};

use super::{Block, Method, Stored, broken, even_axis, nucleus_name, two_dimensional, unprocessed};

const HEADER_BYTES: usize = 2048;

// Positions in the header, by their names in NMRPipe's `fdatap.h`.
const FDDIMCOUNT: usize = 9;
const FDF2LABEL: usize = 16;
const FDF1QUADFLAG: usize = 55;
const FDF2QUADFLAG: usize = 56;
const FDSIZE: usize = 99;
const FDF2SW: usize = 100;
const FDF2ORIG: usize = 101;
const FDQUADFLAG: usize = 106;
const FDF2OBS: usize = 119;
const FDSPECNUM: usize = 219;
const FDF2FTFLAG: usize = 220;
const FDTRANSPOSED: usize = 221;
const FDF1FTFLAG: usize = 222;

/// The third float is 2.345, which shows both the format and the byte order.
pub(super) fn is_big_endian(bytes: &[u8]) -> Option<bool> {
    let mark = bytes.get(8..12)?;
    [false, true]
        .into_iter()
        .find(|&order| Stored::Float(4).decode(mark, order)[0] == f64::from(2.345_f32))
}

pub(super) fn read(bytes: &[u8]) -> Result<Block> {
    let is_big_endian = is_big_endian(bytes).unwrap_or_default();
    let (head, body) = bytes
        .split_at_checked(HEADER_BYTES)
        .ok_or_else(|| broken("the header is not complete"))?;
    let header = Stored::Float(4).decode(head, is_big_endian);
    let is_series = header[FDDIMCOUNT] > 1.0;
    if is_series && (header[FDDIMCOUNT] > 2.0 || header[FDF1FTFLAG] != 0.0) {
        return Err(two_dimensional());
    }
    if header[FDF2FTFLAG] == 0.0 {
        return Err(unprocessed());
    }
    if is_series && header[FDTRANSPOSED] != 0.0 {
        return Err(Problem::new(
            "the matrix is transposed",
            "turn it back with `nmrPipe -fn TP`",
        ));
    }
    let (width, height) = (
        header[FDSIZE] as usize,
        if is_series {
            header[FDSPECNUM] as usize
        } else {
            1
        },
    );
    // A complex row holds its real points and then its imaginary ones.
    let row_bytes = width.saturating_mul(if header[FDF2QUADFLAG] == 0.0 { 8 } else { 4 });
    // Real rows under a complex F1 are counted in pairs. Each is a spectrum all the same.
    let is_paired = is_series && (header[FDF1QUADFLAG] == 0.0 || header[FDQUADFLAG] == 0.0);
    let holds = |rows: usize| row_bytes.checked_mul(rows) == Some(body.len());
    if body.is_empty() || !(holds(height) || (is_paired && holds(height.saturating_mul(2)))) {
        return Err(broken(format!(
            "it has {} bytes of data, but its header states {height} by {width} points",
            body.len()
        )));
    }
    // The origin is the frequency of the last point.
    let (field, last) = (header[FDF2OBS], header[FDF2ORIG]);
    let first = last + header[FDF2SW] * (width - 1) as f64 / width as f64;
    Ok(Block {
        ppm: even_axis(first / field, last / field, width),
        rows: body
            .chunks(row_bytes)
            .map(|row| Stored::Float(4).decode(&row[..4 * width], is_big_endian))
            .collect(),
        method: Method {
            nucleus: nucleus_name(&String::from_utf8_lossy(&head[4 * FDF2LABEL..][..8])),
            pulse_program: None,
        },
        field: Some(field),
        ..Block::default()
    })
}
