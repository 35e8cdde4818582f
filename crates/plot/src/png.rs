//! Heat maps as PNG images, since a rectangle for each cell would be far too many.

use super::{Entry, Swatch};

/// From white to dark blue: ColorBrewer's Blues.
const SHADES: [&str; 9] = [
    "#ffffff", "#deebf7", "#c6dbef", "#9ecae1", "#6baed6", "#4292c6", "#2171b5", "#08519c",
    "#08306b",
];

/// From blue through white to red: ColorBrewer's RdBu.
pub const DIVERGING: [&str; 9] = [
    "#2166ac", "#4393c3", "#92c5de", "#d1e5f0", "#f7f7f7", "#fddbc7", "#f4a582", "#d6604d",
    "#b2182b",
];

/// The shade of a share from 0 to 1.
pub fn shade(share: f64) -> u8 {
    ((share * (SHADES.len() - 1) as f64).round() as u8).min(SHADES.len() as u8 - 1)
}

/// Every second shade, darkest first, labelled by its share.
pub fn legend(label: impl Fn(f64) -> String) -> Vec<Entry> {
    legend_of(&SHADES, label)
}

/// Likewise, for other colours.
pub fn legend_of(colours: &[&'static str; 9], label: impl Fn(f64) -> String) -> Vec<Entry> {
    let entry = |(step, colour)| {
        Entry::new(
            label(step as f64 / (SHADES.len() - 1) as f64),
            Swatch::Block(colour),
        )
    };
    colours
        .iter()
        .copied()
        .enumerate()
        .rev()
        .step_by(2)
        .map(entry)
        .collect()
}

/// `shades` holds the rows, top first.
pub fn encode(shades: &[u8], width: usize) -> Vec<u8> {
    encode_with(&SHADES, shades, width)
}

/// Likewise, in other colours.
pub fn encode_with(colours: &[&str; 9], shades: &[u8], width: usize) -> Vec<u8> {
    let channel =
        |colour: &str, at: usize| u8::from_str_radix(&colour[at..at + 2], 16).unwrap_or_default();
    let palette = Vec::from_iter(
        colours
            .iter()
            .flat_map(|colour| [1, 3, 5].map(|at| channel(colour, at))),
    );
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, (shades.len() / width) as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette);
    encoder.set_filter(png::Filter::NoFilter);
    encoder.set_deflate_compression(png::DeflateCompression::Level(4));
    // Only an image without rows fails, and there is then nothing to show.
    let _ = encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(shades));
    bytes
}
