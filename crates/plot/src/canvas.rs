//! A small SVG writer. What it writes stands alone as a file, and carries the attributes that the page's script works on.

use std::fmt::Write;

use crate::text::{Escaped, shortened};
use crate::{Panel, Path};

/// In pixels.
pub const FONT_SIZE: f64 = 12.0;
/// The colour of text and axes.
pub const INK: &str = "#222";

/// What selecting a mark selects.
#[derive(Clone, Copy)]
pub enum Link<'a> {
    /// Nothing.
    None,
    /// A feature, by its name.
    Feature(&'a str),
    /// By its key among the page's groups.
    Group(&'a str),
    /// Nothing, but it lights up with either of two features.
    Edge(&'a str, &'a str),
    /// Nothing, but it has a tooltip.
    Tip(&'a str),
}

/// In pixels, from the top left corner.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs)]
pub struct Rect {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

/// Which part of a text lies at its place.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

/// A picture in the making. Places are in pixels, and users' text is escaped.
pub struct Canvas {
    /// In pixels.
    pub width: f64,
    /// In pixels.
    pub height: f64,
    body: String,
}

#[allow(missing_docs)]
impl Rect {
    pub fn new(left: f64, top: f64, width: f64, height: f64) -> Self {
        Self {
            left,
            top,
            width,
            height,
        }
    }

    pub fn right(self) -> f64 {
        self.left + self.width
    }

    pub fn bottom(self) -> f64 {
        self.top + self.height
    }
}

impl std::fmt::Display for Rect {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            out,
            r#"x="{:.1}" y="{:.1}" width="{:.1}" height="{:.1}""#,
            self.left, self.top, self.width, self.height
        )
    }
}

impl std::fmt::Display for Link<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::None => Ok(()),
            Self::Feature(name) => write!(out, r#" data-feature="{}""#, Escaped(name)),
            Self::Group(key) => write!(out, r#" data-group="{}""#, Escaped(key)),
            Self::Edge(source, target) => write!(
                out,
                r#" data-source="{}" data-target="{}""#,
                Escaped(source),
                Escaped(target)
            ),
            Self::Tip(text) => write!(out, r#" data-tip="{}""#, Escaped(text)),
        }
    }
}

/// No font is at hand to measure, so this errs on the wide side for Helvetica and its kin.
pub fn text_width(text: &str) -> f64 {
    let share = |letter: char| match letter {
        'i' | 'j' | 'l' | 't' | 'f' | 'r' | ' ' | '.' | ',' | '(' | ')' | '-' | ':' => 0.34,
        'm' | 'w' | 'A'..='Z' | '%' => 0.76,
        _ if letter.len_utf8() > 2 => 1.0,
        _ => 0.58,
    };
    FONT_SIZE * text.chars().map(share).sum::<f64>()
}

impl Canvas {
    /// An empty one.
    pub fn new(width: f64, height: f64) -> Self {
        Self {
            width,
            height,
            body: String::new(),
        }
    }

    /// `markup` must hold no user's text that is not escaped.
    pub fn raw(&mut self, markup: std::fmt::Arguments) {
        let _ = self.body.write_fmt(markup);
    }

    /// Plain text.
    pub fn text(&mut self, (x, y): (f64, f64), anchor: Anchor, text: &str) {
        self.styled_text((x, y), anchor, text, "", Link::None);
    }

    /// Bold text.
    pub fn heading(&mut self, (x, y): (f64, f64), text: &str, link: Link) {
        self.styled_text((x, y), Anchor::Start, text, r#" font-weight="bold""#, link);
    }

    /// `y` is the middle of the line.
    pub fn styled_text(
        &mut self,
        (x, y): (f64, f64),
        anchor: Anchor,
        text: &str,
        style: &str,
        link: Link,
    ) {
        let anchor = match anchor {
            Anchor::Start => "",
            Anchor::Middle => r#" text-anchor="middle""#,
            Anchor::End => r#" text-anchor="end""#,
        };
        self.raw(format_args!(
            r#"<text x="{x:.1}" y="{:.1}"{anchor}{style}{link}>{}</text>"#,
            y + 0.35 * FONT_SIZE,
            Escaped(text)
        ));
    }

    /// A filled circle, unless its place is missing.
    pub fn dot(&mut self, (x, y): (f64, f64), radius: f64, fill: &str, link: Link) {
        if x.is_finite() && y.is_finite() {
            self.raw(format_args!(
                r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.1}" fill="{fill}"{link}/>"#
            ));
        }
    }

    /// A filled rectangle. `style` is more SVG attributes, here and below.
    pub fn rect(&mut self, rect: Rect, fill: &str, style: &str, link: Link) {
        if (rect.left + rect.top + rect.width + rect.height).is_finite() {
            self.raw(format_args!(r#"<rect {rect} fill="{fill}"{style}{link}/>"#));
        }
    }

    /// The lines of a path.
    pub fn stroke(&mut self, path: &Path, colour: &str, width: f64, style: &str, link: Link) {
        if !path.is_empty() {
            self.raw(format_args!(r#"<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}"{style}{link}/>"#));
        }
    }

    /// One thin, straight line.
    pub fn rule(&mut self, from: (f64, f64), to: (f64, f64), colour: &str, style: &str) {
        self.stroke(&Path::through([from, to]), colour, 1.0, style, Link::None);
    }

    /// Fills between two curves on the same x.
    pub fn band(&mut self, lower: &[(f64, f64)], upper: &[(f64, f64)], colour: &str) {
        let outline = lower
            .iter()
            .chain(upper.iter().rev())
            .copied()
            .filter(|point| point.1.is_finite());
        let path = Path::through(outline);
        if !path.is_empty() {
            self.raw(format_args!(
                r#"<path d="{path}z" fill="{colour}" fill-opacity=".22"/>"#
            ));
        }
    }

    /// A PNG image, stretched over the rectangle.
    pub fn image(&mut self, rect: Rect, png: &[u8]) {
        let address = crate::text::data_address("image/png", png);
        self.raw(format_args!(r#"<image {rect} preserveAspectRatio="none" style="image-rendering:pixelated" href="{address}"/>"#));
    }

    /// What `draw` adds is cut at the panel's edge, and the page can zoom into it along x.
    pub fn zoomable(&mut self, panel: &Panel, draw: impl FnOnce(&mut Self)) {
        let (rect, (from, to)) = (panel.rect, panel.x.domain);
        let Rect {
            left,
            top,
            width,
            height,
        } = rect;
        self.raw(format_args!(
            r#"<svg class="zoom" data-from="{from}" data-to="{to}" {rect} viewBox="{left:.1} {top:.1} {width:.1} {height:.1}" preserveAspectRatio="none">"#
        ));
        draw(self);
        self.raw(format_args!("</svg>"));
    }

    /// A title over a column of swatches. The canvas grows to hold it.
    pub fn legend(&mut self, (x, y): (f64, f64), title: &str, entries: &[Entry]) {
        const LONGEST: usize = 28;
        self.heading((x, y), &shortened(title, LONGEST), Link::None);
        self.width = self
            .width
            .max(x + 1.1 * text_width(&shortened(title, LONGEST)) + 8.0);
        for (
            row,
            Entry {
                label,
                swatch,
                group,
            },
        ) in (1..).zip(entries)
        {
            let (y, label) = (y + 17.0 * f64::from(row), shortened(label, LONGEST));
            match swatch {
                Swatch::Dot(colour, radius) => self.dot((x + 8.0, y), *radius, colour, Link::None),
                Swatch::Line(colour, style) => self.stroke(
                    &Path::through([(x, y), (x + 16.0, y)]),
                    colour,
                    2.0,
                    style,
                    Link::None,
                ),
                Swatch::Block(colour) => self.rect(
                    Rect::new(x + 1.0, y - 7.0, 14.0, 14.0),
                    colour,
                    r##" stroke="#bbb" stroke-width=".5""##,
                    Link::None,
                ),
            }
            self.styled_text(
                (x + 21.0, y),
                Anchor::Start,
                &label,
                "",
                group.as_deref().map_or(Link::None, Link::Group),
            );
            self.width = self.width.max(x + 29.0 + text_width(&label));
            self.height = self.height.max(y + 14.0);
        }
    }

    /// The SVG.
    pub fn finish(self, title: &str) -> String {
        let (width, height, title) = (self.width.ceil(), self.height.ceil(), Escaped(title));
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img" aria-label="{title}" font-family="Helvetica, Arial, 'Liberation Sans', sans-serif" font-size="{FONT_SIZE}" fill="{INK}" stroke-linejoin="round"><rect width="100%" height="100%" fill="#fff"/>{}</svg>"##,
            self.body
        )
    }
}

/// The style of a line in a [zoomable](Canvas::zoomable) panel whose heights, counted from the pixel `y`, follow the zoom.
pub fn baseline(y: f64) -> String {
    format!(r#" data-base="{y:.2}""#)
}

/// The style of a dashed line.
pub const DASHED: &str = r#" stroke-dasharray="4 3""#;

/// A line of a legend.
pub struct Entry {
    /// Its text.
    pub label: String,
    /// What stands before that.
    pub swatch: Swatch,
    /// The key of the group that it selects.
    pub group: Option<String>,
}

/// A sample of a mark.
pub enum Swatch {
    /// A colour and a radius.
    Dot(&'static str, f64),
    /// A colour and a style.
    Line(&'static str, &'static str),
    /// A colour.
    Block(&'static str),
}

impl Entry {
    /// One that selects nothing.
    pub fn new(label: impl Into<String>, swatch: Swatch) -> Self {
        Self {
            label: label.into(),
            swatch,
            group: None,
        }
    }

    /// For dots.
    pub fn dot(label: impl Into<String>, colour: &'static str) -> Self {
        Self::new(label, Swatch::Dot(colour, 4.5))
    }

    /// For a solid line.
    pub fn line(label: impl Into<String>, colour: &'static str) -> Self {
        Self::new(label, Swatch::Line(colour, ""))
    }
}
