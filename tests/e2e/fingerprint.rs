//! A summary of a file that holds on any kind of CPU: its text exactly, and its numbers within a tolerance.

use metaboloom::fuzzing::Digest;

/// Of the summed sizes of a column's numbers. CPUs differ in the last digits only.
const TOLERANCE: f64 = 1e-6;

#[derive(Debug)]
pub struct Fingerprint {
    /// The header, the number of rows, and a hash of everything but the numbers.
    pub text: String,
    /// For each column with numbers: the sum of their sizes, and a sum that depends on their signs and order.
    pub sums: Vec<[f64; 2]>,
}

impl Fingerprint {
    pub fn of(suffix: &str, bytes: &[u8]) -> Self {
        if suffix.ends_with(".npy") {
            let start = 10 + usize::from(u16::from_le_bytes([bytes[8], bytes[9]]));
            let numbers = bytes[start..].chunks_exact(8);
            let numbers = numbers.map(|number| f64::from_le_bytes(number.try_into().unwrap()));
            // A missing value would make the sums NaN, which equals nothing.
            let numbers = numbers.map(|number| if number.is_nan() { -1.0 } else { number });
            return Self {
                text: short_hash(&bytes[..start]),
                sums: vec![sums(&numbers.collect::<Vec<_>>())],
            };
        }
        if !suffix.ends_with(".csv") {
            return Self::of_columns("", &[vec![String::from_utf8_lossy(bytes).into()]]);
        }
        let mut reader = csv::Reader::from_reader(bytes);
        let header = Vec::from_iter(reader.headers().unwrap()).join(" ");
        let mut columns = vec![Vec::new(); reader.headers().unwrap().len()];
        for record in reader.records() {
            for (column, cell) in columns.iter_mut().zip(&record.unwrap()) {
                column.push(cell.to_owned());
            }
        }
        Self::of_columns(&format!("{header}; {} rows; ", columns[0].len()), &columns)
    }

    fn of_columns(shape: &str, columns: &[Vec<String>]) -> Self {
        let (mut text, mut all_sums) = (String::new(), Vec::new());
        for cells in columns {
            let mut numbers = Vec::new();
            for cell in cells {
                for word in
                    cell.split([' ', '\n', ',', ';', ':', '"', '<', '>', '[', ']', '{', '}'])
                {
                    let number = word.parse().ok().filter(|number: &f64| number.is_finite());
                    text += if number.is_some() { "#" } else { word };
                    text.push(' ');
                    numbers.extend(number);
                }
                text.push('\n');
            }
            all_sums.extend((!numbers.is_empty()).then(|| sums(&numbers)));
        }
        Self {
            text: format!("{shape}{}", short_hash(text.as_bytes())),
            sums: all_sums,
        }
    }

    pub fn matches(&self, other: &Self) -> bool {
        let is_close = |(ours, theirs): (&[f64; 2], &[f64; 2])| {
            (0..2).all(|sum| (ours[sum] - theirs[sum]).abs() <= TOLERANCE * ours[0] + 1e-12)
        };
        self.text == other.text
            && self.sums.len() == other.sums.len()
            && self.sums.iter().zip(&other.sums).all(is_close)
    }
}

fn sums(numbers: &[f64]) -> [f64; 2] {
    // Multiples of the golden ratio give every place a weight of its own, far from its neighbours'.
    let weights = (1..).map(|place| (f64::from(place) * 0.618_033_988_749_895).fract());
    [
        numbers.iter().map(|number| number.abs()).sum(),
        numbers
            .iter()
            .zip(weights)
            .map(|(number, weight)| number * weight)
            .sum(),
    ]
}

pub fn short_hash(bytes: &[u8]) -> String {
    format!("{:.12}", Digest::of(bytes))
}

#[test]
fn a_fingerprint_ignores_the_last_digits_and_nothing_else() {
    let of = |rows: &str| Fingerprint::of(".csv", format!("name,value\n{rows}").as_bytes());
    let original = of("a,1.5\nb,2\n");
    assert!(original.matches(&of("a,1.5000000001\nb,1.9999999999\n")));
    for changed in [
        "a,1.501\nb,2\n",
        "a,2\nb,1.5\n",
        "a,-1.5\nb,2\n",
        "a,1.5\nc,2\n",
        "a,1.5\nb,\n",
        "a,1.5\n",
    ] {
        assert!(!original.matches(&of(changed)), "{changed}");
    }
}
