//! What the readers of binary files share.

use metaboloom_data::Problem;

/// How numbers are stored in a binary file.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Stored {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}

impl Stored {
    pub fn size(self) -> usize {
        let (Self::Signed(size) | Self::Unsigned(size) | Self::Float(size)) = self;
        size
    }

    pub fn decode(self, bytes: &[u8], is_big_endian: bool) -> Vec<f64> {
        let value = |bytes: &[u8]| {
            let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
            let bits = if is_big_endian {
                bytes.iter().fold(0, push)
            } else {
                bytes.iter().rev().fold(0, push)
            };
            match self {
                Self::Unsigned(_) => bits as f64,
                Self::Signed(size) => ((bits << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64,
                Self::Float(4) => f32::from_bits(bits as u32).into(),
                Self::Float(_) => f64::from_bits(bits),
            }
        };
        bytes.chunks_exact(self.size()).map(value).collect()
    }
}

pub fn broken(cause: impl Into<String>) -> Problem {
    Problem::new(
        cause,
        "the file is cut short or inconsistent: copy or export it again",
    )
}
