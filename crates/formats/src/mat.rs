//! MATLAB level 5 files: matrices of numbers, full or sparse, and lists of text, also as the fields of structs and of struct arrays.

use std::ops::RangeInclusive;

use indexmap::IndexMap;
use metaboloom_data::text::{number, quoted};
use metaboloom_data::{Problem, Result};

use super::binary::{Stored, broken};
use super::packed::Budget;

const HEADER_BYTES: usize = 128;
const MAX_DEPTH: usize = 8;
const MATRIX: usize = 14;
const COMPRESSED: usize = 15;
const CELL_CLASS: usize = 1;
const STRUCT_CLASS: usize = 2;
const CHAR_CLASS: usize = 4;
const SPARSE_CLASS: usize = 5;
const NUMBER_CLASSES: RangeInclusive<usize> = 6..=15;
const MAX_VALUES: usize = 1 << 28;
/// A text takes up to 60 bytes of memory, though the file may spend only one on it.
const MAX_TEXTS: usize = 1 << 22;

/// By the version and byte-order marks: the text before them varies with the program that wrote it.
pub fn is_mat_file(bytes: &[u8]) -> bool {
    matches!(
        bytes.get(124..HEADER_BYTES),
        Some([0, 1 | 2, b'I', b'M'] | [1 | 2, 0, b'M', b'I'])
    )
}

/// Stored column by column.
pub struct Matrix {
    pub height: usize,
    pub values: Vec<f64>,
}

impl Matrix {
    pub fn is_vector(&self) -> bool {
        self.height == 1 || self.height == self.values.len()
    }

    /// Its rows if they have this length, else its columns if they do.
    pub fn lines(&self, length: usize) -> Option<Vec<Vec<f64>>> {
        if self.height * length == self.values.len() {
            return Some(
                (0..self.height)
                    .map(|row| {
                        self.values[row..]
                            .iter()
                            .step_by(self.height)
                            .copied()
                            .collect()
                    })
                    .collect(),
            );
        }
        (self.height == length).then(|| self.values.chunks(length).map(Vec::from).collect())
    }
}

/// The variables by name, such as `run.ppm`.
#[derive(Default)]
pub struct Found {
    /// A field of a struct array has a matrix for each element.
    pub matrices: IndexMap<String, Vec<Matrix>>,
    /// The row, column and value of each entry of a sparse matrix.
    pub sparse: IndexMap<String, Vec<(usize, usize, f64)>>,
    /// Cell arrays, and matrices of characters by row.
    pub texts: IndexMap<String, Vec<String>>,
}

/// `bytes` must be [a MAT-file](is_mat_file).
pub fn read(bytes: &[u8]) -> Result<Found> {
    if bytes[124].max(bytes[125]) == 2 {
        return Err(Problem::new(
            "this is a MATLAB version 7.3 file, which is HDF5",
            "save it again with `save(FILE, '-v7')`",
        ));
    }
    let mut parser = Parser {
        is_big_endian: bytes[126] == b'M',
        budget: Budget::for_file(bytes.len()),
        value_count: 0,
        text_count: 0,
        found: Found::default(),
    };
    let mut rest = &bytes[HEADER_BYTES..];
    while !rest.is_empty() {
        match parser.element(&mut rest)? {
            (MATRIX, body) => parser.matrix(body, None, 0)?,
            (COMPRESSED, packed) => {
                let plain = parser.budget.inflate(packed)?;
                let (_, body) = parser.element(&mut plain.as_slice())?;
                parser.matrix(body, None, 0)?;
            }
            _ => return Err(broken("it holds something that is not a variable")),
        }
    }
    Ok(parser.found)
}

struct Parser {
    is_big_endian: bool,
    budget: Budget,
    value_count: usize,
    text_count: usize,
    found: Found,
}

impl Parser {
    /// Takes one tagged element off `bytes`, and gives its type and its data.
    fn element<'a>(&self, bytes: &mut &'a [u8]) -> Result<(usize, &'a [u8])> {
        let cut = || broken("a variable runs past the end of the file");
        let tag = Stored::Unsigned(4).decode(bytes.get(..8).ok_or_else(cut)?, self.is_big_endian);
        let (kind, length) = (tag[0] as usize, tag[1] as usize);
        // Up to four bytes share the eight of their tag.
        let (kind, data, size) = match kind >> 16 {
            0 => (
                kind,
                bytes[8..].get(..length),
                8 + if kind == COMPRESSED {
                    length
                } else {
                    length.next_multiple_of(8)
                },
            ),
            small => (kind & 0xFFFF, bytes[4..8].get(..small), 8),
        };
        *bytes = bytes.get(size..).unwrap_or_default();
        Ok((kind, data.ok_or_else(cut)?))
    }

    fn numbers(&mut self, bytes: &mut &[u8]) -> Result<Vec<f64>> {
        let (kind, data) = self.element(bytes)?;
        let stored = match kind {
            1 | 3 | 5 => Stored::Signed(1 << (kind / 2)),
            2 | 4 | 6 => Stored::Unsigned(1 << (kind / 2 - 1)),
            7 => Stored::Float(4),
            9 => Stored::Float(8),
            12 => Stored::Signed(8),
            13 => Stored::Unsigned(8),
            _ => {
                return Err(broken(format!(
                    "numbers are stored as the unknown type {kind}"
                )));
            }
        };
        self.value_count += data.len() / stored.size();
        if self.value_count > MAX_VALUES {
            return Err(Problem::new(
                format!("the file passes the limit of {MAX_VALUES} values"),
                "save fewer variables",
            ));
        }
        Ok(stored.decode(data, self.is_big_endian))
    }

    /// Takes the class, the dimensions and the name off the start of a variable, unless it is of a kind that is passed over.
    fn heading(&mut self, body: &mut &[u8]) -> Result<Option<(usize, Vec<f64>, String)>> {
        if body.is_empty() {
            return Ok(None);
        }
        let class = self
            .numbers(body)?
            .first()
            .map_or(0, |&flags| flags as usize & 0xFF);
        if ![CELL_CLASS, STRUCT_CLASS, CHAR_CLASS, SPARSE_CLASS].contains(&class)
            && !NUMBER_CLASSES.contains(&class)
        {
            return Ok(None);
        }
        let dimensions = self.numbers(body)?;
        if !dimensions
            .iter()
            .all(|&length| length >= 0.0 && length.fract() == 0.0)
        {
            return Err(broken("the shape of a variable is not in whole numbers"));
        }
        Ok(Some((
            class,
            dimensions,
            String::from_utf8_lossy(self.element(body)?.1).into(),
        )))
    }

    /// Objects and the like are passed over. Of complex numbers the real part is kept.
    fn matrix(&mut self, mut body: &[u8], field_name: Option<&str>, depth: usize) -> Result<()> {
        let Some((class, dimensions, own_name)) =
            self.heading(&mut body)?.filter(|_| depth <= MAX_DEPTH)
        else {
            return Ok(());
        };
        let name = field_name.unwrap_or(&own_name);
        if class == STRUCT_CLASS {
            return self.fields(body, name, depth);
        }
        if class == SPARSE_CLASS {
            // One that cannot be read matters only to a reader that then misses it.
            if let Ok(entries) = self.sparse(body) {
                self.found.sparse.insert(name.into(), entries);
            }
            return Ok(());
        }
        if !NUMBER_CLASSES.contains(&class) {
            let texts = self.texts(class, &dimensions, body, depth)?;
            self.found
                .texts
                .entry(name.into())
                .or_default()
                .extend(texts);
            return Ok(());
        }
        let values = self.numbers(&mut body)?;
        if dimensions.iter().product::<f64>() != values.len() as f64 {
            return Err(broken(format!(
                "{} has not as many numbers as its shape states",
                quoted(name)
            )));
        }
        if let ([height, _], false) = (dimensions.as_slice(), values.is_empty()) {
            let height = *height as usize;
            self.found
                .matrices
                .entry(name.into())
                .or_default()
                .push(Matrix { height, values });
        }
        Ok(())
    }

    fn sparse(&mut self, mut body: &[u8]) -> Result<Vec<(usize, usize, f64)>> {
        let (rows, starts, values) = (
            self.numbers(&mut body)?,
            self.numbers(&mut body)?,
            self.numbers(&mut body)?,
        );
        let entries = rows
            .iter()
            .zip(values)
            .take(starts.last().map_or(0, |&end| end as usize));
        let column = |entry: usize| {
            starts
                .partition_point(|&start| start <= entry as f64)
                .saturating_sub(1)
        };
        Ok(entries
            .enumerate()
            .map(|(entry, (&row, value))| (row as usize, column(entry), value))
            .collect())
    }

    fn fields(&mut self, mut body: &[u8], name: &str, depth: usize) -> Result<()> {
        let name_length = self
            .numbers(&mut body)?
            .first()
            .map_or(1, |&length| (length as usize).max(1));
        let fields = self.element(&mut body)?.1.chunks(name_length);
        let full_name = |field| {
            format!(
                "{name:.200}.{:.64}",
                String::from_utf8_lossy(field).trim_end_matches('\0')
            )
        };
        let fields: Vec<String> = fields.map(full_name).take(10_000).collect();
        for field in fields.iter().cycle() {
            if body.is_empty() {
                break;
            }
            let (_, inner) = self.element(&mut body)?;
            self.matrix(inner, Some(field), depth + 1)?;
        }
        Ok(())
    }

    /// The rows of a matrix of characters, the elements of a cell array, or a lone number.
    fn texts(
        &mut self,
        class: usize,
        dimensions: &[f64],
        mut body: &[u8],
        depth: usize,
    ) -> Result<Vec<String>> {
        match class {
            _ if body.is_empty() || depth > MAX_DEPTH => Ok(Vec::new()),
            STRUCT_CLASS | SPARSE_CLASS => Ok(Vec::new()),
            CHAR_CLASS => {
                let letters = self.letters(body)?;
                let height = dimensions
                    .first()
                    .map_or(1, |&height| height as usize)
                    .clamp(1, letters.len().max(1));
                self.text_count += height;
                if self.text_count > MAX_TEXTS {
                    return Err(Problem::new(
                        format!("the file passes the limit of {MAX_TEXTS} texts"),
                        "save fewer variables",
                    ));
                }
                let row = |row: usize| {
                    String::from_iter(letters.iter().skip(row).step_by(height))
                        .trim_matches([' ', '\0'])
                        .into()
                };
                Ok((0..height).map(row).collect())
            }
            CELL_CLASS => {
                let mut texts = Vec::new();
                while !body.is_empty() {
                    let (_, mut inner) = self.element(&mut body)?;
                    texts.push(match self.heading(&mut inner)? {
                        Some((class, dimensions, _)) => {
                            self.texts(class, &dimensions, inner, depth + 1)?.join("; ")
                        }
                        None => String::new(),
                    });
                }
                Ok(texts)
            }
            _ => Ok(match self.numbers(&mut body)?[..] {
                [only] => vec![number(only)],
                _ => Vec::new(),
            }),
        }
    }

    fn letters(&self, mut body: &[u8]) -> Result<Vec<char>> {
        const UTF_8: usize = 16;
        let (kind, data) = self.element(&mut body)?;
        let size = match kind {
            UTF_8 => return Ok(String::from_utf8_lossy(data).chars().collect()),
            1 | 2 => 1,
            5 | 6 | 18 => 4,
            _ => 2,
        };
        let codes = Stored::Unsigned(size)
            .decode(data, self.is_big_endian)
            .into_iter();
        Ok(codes
            .map(|code| char::from_u32(code as u32).unwrap_or(char::REPLACEMENT_CHARACTER))
            .collect())
    }
}
