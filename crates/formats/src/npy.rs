//! NumPy's `.npy` format, version 1.0, for little-endian doubles in row order.

use metaboloom_data::{Problem, Result};

const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
const HEADER_START: &str = "{'descr': '<f8', 'fortran_order': False, 'shape': (";

pub fn write<'a>(shape: &[usize], values: impl IntoIterator<Item = &'a f64>) -> Vec<u8> {
    let lengths: String = shape.iter().map(|length| format!("{length}, ")).collect();
    let mut header = format!("{HEADER_START}{}), }}", lengths.trim_end());
    // The values start at a multiple of 64 bytes.
    while !(MAGIC.len() + 2 + header.len() + 1).is_multiple_of(64) {
        header.push(' ');
    }
    header.push('\n');
    let mut bytes = Vec::with_capacity(128 + 8 * shape.iter().product::<usize>());
    bytes.extend(MAGIC);
    bytes.extend((header.len() as u16).to_le_bytes());
    bytes.extend(header.as_bytes());
    for value in values {
        bytes.extend(value.to_le_bytes());
    }
    bytes
}

/// The shape and the values of a file that [`write()`] made.
pub fn read(bytes: &[u8]) -> Result<(Vec<usize>, Vec<f64>)> {
    let parse = || {
        let (length, rest) = bytes.strip_prefix(MAGIC)?.split_first_chunk()?;
        let (header, body) = rest.split_at_checked(u16::from_le_bytes(*length).into())?;
        let header = str::from_utf8(header).ok()?.strip_prefix(HEADER_START)?;
        let lengths = header.split_once(')')?.0.split_terminator(',');
        let shape: Option<Vec<usize>> = lengths.map(|text| text.trim().parse().ok()).collect();
        let shape = shape?;
        let size = (shape.iter()).try_fold(8_usize, |size, &length| size.checked_mul(length))?;
        let values = body.as_chunks().0.iter().copied().map(f64::from_le_bytes);
        (size == body.len()).then(|| (shape, values.collect()))
    };
    parse().ok_or_else(|| Problem::internal("an array is not in our .npy form"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arrays_read_back_and_cut_ones_are_refused() {
        let values = [1.0, -2.5, 3e300, 0.0, 5.0, 6.0];
        let bytes = write(&[2, 3], &values);
        assert_eq!(bytes.len(), 128 + 48);
        assert_eq!(read(&bytes).unwrap(), (vec![2, 3], values.to_vec()));
        assert!((0..bytes.len()).all(|length| read(&bytes[..length]).is_err()));
    }
}
