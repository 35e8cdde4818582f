//! Heat maps as PNG images, since a rectangle for each cell would be far too many.

use std::io::Write;

use super::{Entry, Swatch};

/// From white to dark blue: ColorBrewer's Blues.
const SHADES: [&str; 9] = [
    "#ffffff", "#deebf7", "#c6dbef", "#9ecae1", "#6baed6", "#4292c6", "#2171b5", "#08519c",
    "#08306b",
];

/// The shade of a share from 0 to 1.
pub fn shade(share: f64) -> u8 {
    ((share * (SHADES.len() - 1) as f64).round() as u8).min(SHADES.len() as u8 - 1)
}

/// Every second shade, darkest first, labelled by its share.
pub fn legend(label: impl Fn(f64) -> String) -> Vec<Entry> {
    let entry = |(step, colour)| {
        Entry::new(
            label(step as f64 / (SHADES.len() - 1) as f64),
            Swatch::Block(colour),
        )
    };
    SHADES
        .into_iter()
        .enumerate()
        .rev()
        .step_by(2)
        .map(entry)
        .collect()
}

/// `shades` holds the rows, top first.
pub fn encode(shades: &[u8], width: usize) -> Vec<u8> {
    let mut packed = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::new(4));
    for row in shades.chunks(width) {
        // Each row starts with its filter, which is none.
        let _ = packed.write_all(&[0]).and_then(|()| packed.write_all(row));
    }
    let channel =
        |colour: &str, at: usize| u8::from_str_radix(&colour[at..at + 2], 16).unwrap_or_default();
    let palette = Vec::from_iter(
        SHADES
            .iter()
            .flat_map(|colour| [1, 3, 5].map(|at| channel(colour, at))),
    );
    let size = [width, shades.len() / width]
        .map(|length| (length as u32).to_be_bytes())
        .concat();
    // Eight bits that index the palette.
    let header = [size, vec![8, 3, 0, 0, 0]].concat();
    let mut png = b"\x89PNG\r\n\x1a\n".to_vec();
    for (kind, data) in [
        (b"IHDR", header),
        (b"PLTE", palette),
        (b"IDAT", packed.finish().unwrap_or_default()),
        (b"IEND", Vec::new()),
    ] {
        let mut checksum = flate2::Crc::new();
        checksum.update(kind);
        checksum.update(&data);
        png.extend(
            [
                &(data.len() as u32).to_be_bytes()[..],
                kind,
                &data,
                &checksum.sum().to_be_bytes(),
            ]
            .concat(),
        );
    }
    png
}
