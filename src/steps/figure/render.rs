//! SVG as PDF and PNG. The font is built in, so that every machine gives the same file.

use metaboloom_data::{Problem, Result};
use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{Options, Tree};

/// Of SVG's pixels.
const PER_INCH: f32 = 96.0;
const MAX_PIXELS: f32 = 1e8;

fn parse(svg: &str) -> Result<Tree> {
    let mut options = Options::default();
    let fonts = options.fontdb_mut();
    // It is about as wide as Helvetica, which the layout reckons with.
    for font in [
        dejavu::sans_condensed::regular(),
        dejavu::sans_condensed::bold(),
    ] {
        fonts.load_font_data(font.to_vec());
    }
    fonts.set_sans_serif_family("DejaVu Sans");
    Tree::from_str(svg, &options).map_err(Problem::internal)
}

pub fn pdf(svg: &str) -> Result<Vec<u8>> {
    // Writing the tree turns its letters into outlines.
    let outlined = parse(svg)?.to_string(&Default::default());
    svg2pdf::to_pdf(
        &parse(&outlined)?,
        Default::default(),
        svg2pdf::PageOptions { dpi: PER_INCH },
    )
    .map_err(Problem::internal)
}

pub fn png(svg: &str, dpi: u32) -> Result<Vec<u8>> {
    let (tree, scale) = (parse(svg)?, dpi as f32 / PER_INCH);
    let [width, height] =
        [tree.size().width(), tree.size().height()].map(|side| (side * scale).round());
    let pixmap = (width * height <= MAX_PIXELS)
        .then(|| Pixmap::new(width as u32, height as u32))
        .flatten();
    let mut pixmap = pixmap.ok_or_else(|| {
        Problem::new(
            format!("a picture of {width} by {height} pixels is too large"),
            "lower `dpi`, or use `format: pdf`",
        )
    })?;
    // The picture may end within the last pixel.
    pixmap.fill(resvg::tiny_skia::Color::WHITE);
    resvg::render(
        &tree,
        Transform::from_scale(scale, scale),
        &mut pixmap.as_mut(),
    );

    // The file states its resolution, so that a word processor gives it its size.
    let (mut bytes, per_metre) = (Vec::new(), (f64::from(dpi) / 0.0254).round() as u32);
    let mut encoder = png::Encoder::new(&mut bytes, pixmap.width(), pixmap.height());
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: per_metre,
        yppu: per_metre,
        unit: png::Unit::Meter,
    }));
    encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(pixmap.data()))
        .map_err(Problem::internal)?;
    Ok(bytes)
}
