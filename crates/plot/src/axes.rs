//! Scales from data to pixels, and the axes that show them.

use super::{Anchor, Canvas, INK, Link, Path, Rect, text_width};
use crate::text::{Escaped, shortened, significant};

/// From data to pixels, along one axis.
#[derive(Clone, Copy)]
pub struct Scale {
    /// It may fall, as ppm does.
    pub domain: (f64, f64),
    range: (f64, f64),
}

/// A rectangle of a canvas, with the data that it spans.
#[derive(Clone, Copy)]
pub struct Panel {
    /// Where it lies.
    pub rect: Rect,
    /// From left to right.
    pub x: Scale,
    /// From bottom to top.
    pub y: Scale,
}

/// The least and the greatest finite value, always apart.
pub fn extent(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let finite = values.into_iter().filter(|value| value.abs() < 1e300);
    let (least, most) = finite.fold(
        (f64::INFINITY, f64::NEG_INFINITY),
        |(least, most), value| (least.min(value), most.max(value)),
    );
    if least > most {
        return (0.0, 1.0);
    }
    if most - least > 1e-9 * most.abs() {
        return (least, most);
    }
    let half = if most == 0.0 { 1.0 } else { most.abs() / 10.0 };
    (least - half, most + half)
}

/// The extent with room for marks at its ends.
pub fn padded(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let (least, most) = extent(values);
    (least - 0.05 * (most - least), most + 0.05 * (most - least))
}

impl Scale {
    /// The pixel of a value.
    pub fn at(self, value: f64) -> f64 {
        self.range.0
            + (value - self.domain.0) / (self.domain.1 - self.domain.0)
                * (self.range.1 - self.range.0)
    }

    /// Round values about `spacing` pixels apart, with their labels.
    fn ticks(self, spacing: f64) -> Vec<(f64, String)> {
        let (least, most) = extent([self.domain.0, self.domain.1]);
        let rough = (most - least) / ((self.range.1 - self.range.0).abs() / spacing).max(3.5);
        let power = libm::pow(10.0, libm::log10(rough).floor());
        let step = [(1.4, 1.0), (3.0, 2.0), (7.0, 5.0)]
            .iter()
            .find(|(bound, _)| rough / power < *bound)
            .map_or(10.0, |pair| pair.1)
            * power;
        let values = (0..40)
            .map(|index| ((least / step).ceil() + f64::from(index)) * step)
            .take_while(|&value| value <= most);
        let is_long = least.abs().max(most.abs()) >= 1e6 || step < 1e-4;
        let label = |value: f64| match significant(value, 10) {
            _ if value.abs() < step / 2.0 => "0".into(),
            plain if is_long => format!("{:e}", plain.parse().unwrap_or(value)),
            _ => format!(
                "{value:.*}",
                (-libm::log10(step) - 1e-9).ceil().max(0.0) as usize
            ),
        };
        values
            .map(|value| (self.at(value), label(value).replace('-', "−")))
            .collect()
    }
}

impl Panel {
    /// `y` runs from the bottom to the top.
    pub fn new(rect: Rect, x: (f64, f64), y: (f64, f64)) -> Self {
        Self {
            rect,
            x: Scale {
                domain: x,
                range: (rect.left, rect.right()),
            },
            y: Scale {
                domain: y,
                range: (rect.bottom(), rect.top),
            },
        }
    }

    /// With a row for each of `count` things, the first at the top.
    pub fn of_rows(rect: Rect, x: (f64, f64), count: usize) -> Self {
        Self::new(rect, x, (count as f64 - 0.4, -0.6))
    }

    /// The pixel of a point.
    pub fn at(&self, x: f64, y: f64) -> (f64, f64) {
        (self.x.at(x), self.y.at(y))
    }

    /// The pixels of several points.
    pub fn points(&self, x: &[f64], y: &[f64]) -> Vec<(f64, f64)> {
        x.iter().zip(y).map(|(&x, &y)| self.at(x, y)).collect()
    }
}

impl Canvas {
    /// Takes 44 pixels under the panel, or 22 without a title.
    pub fn x_axis(&mut self, panel: &Panel, title: &str) {
        let rect = panel.rect;
        self.rule(
            (rect.left, rect.bottom()),
            (rect.right(), rect.bottom()),
            INK,
            "",
        );
        self.raw(format_args!(
            r#"<g class="ticks" data-y="{:.1}">"#,
            rect.bottom()
        ));
        let mut marks = Path::default();
        for (x, label) in panel.x.ticks(75.0) {
            marks.add([(x, rect.bottom()), (x, rect.bottom() + 4.0)]);
            self.text((x, rect.bottom() + 13.0), Anchor::Middle, &label);
        }
        self.stroke(&marks, INK, 1.0, "", Link::None);
        self.raw(format_args!("</g>"));
        if !title.is_empty() {
            self.text(
                (rect.left + rect.width / 2.0, rect.bottom() + 33.0),
                Anchor::Middle,
                title,
            );
        }
    }

    /// Takes up to 72 pixels left of the panel.
    pub fn y_axis(&mut self, panel: &Panel, title: &str) {
        let (rect, ticks) = (panel.rect, panel.y.ticks(45.0));
        let mut marks = Path::through([(rect.left, rect.top), (rect.left, rect.bottom())]);
        for (y, label) in &ticks {
            marks.add([(rect.left - 4.0, *y), (rect.left, *y)]);
            self.text((rect.left - 7.0, *y), Anchor::End, label);
        }
        self.stroke(&marks, INK, 1.0, "", Link::None);
        let widest = ticks
            .iter()
            .map(|(_, label)| text_width(label))
            .fold(0.0, f64::max);
        self.y_title(rect, widest + 15.0, title);
    }

    /// Upright, `distance` pixels left of the rectangle.
    pub fn y_title(&mut self, rect: Rect, distance: f64, title: &str) {
        if !title.is_empty() {
            let (x, y) = (
                (rect.left - distance).max(12.0),
                rect.top + rect.height / 2.0,
            );
            self.raw(format_args!(r#"<text transform="translate({x:.1} {y:.1}) rotate(-90)" text-anchor="middle">{}</text>"#, Escaped(title)));
        }
    }

    /// Both axes, with their titles.
    pub fn axes(&mut self, panel: &Panel, x_title: &str, y_title: &str) {
        self.x_axis(panel, x_title);
        self.y_axis(panel, y_title);
    }

    /// A canvas with one panel of named rows, each with a guide line.
    pub fn with_rows(rows: &[(&str, Link)], x: (f64, f64), title: &str) -> (Self, Panel) {
        let labels = Vec::from_iter(rows.iter().map(|(label, _)| shortened(label, 48)));
        let left = labels
            .iter()
            .map(|label| text_width(label))
            .fold(20.0, f64::max)
            + 18.0;
        let panel = Panel::of_rows(
            Rect::new(left, 12.0, 400.0, 20.0 * rows.len() as f64 + 10.0),
            x,
            rows.len(),
        );
        let mut canvas = Self::new(panel.rect.right() + 24.0, panel.rect.bottom() + 48.0);
        for (row, (label, (_, link))) in labels.iter().zip(rows).enumerate() {
            let y = panel.y.at(row as f64);
            canvas.rule((left, y), (panel.rect.right(), y), "#eee", "");
            canvas.styled_text((left - 8.0, y), Anchor::End, label, "", *link);
        }
        canvas.x_axis(&panel, title);
        (canvas, panel)
    }

    /// Makes a canvas for small panels in rows, and gives their places.
    pub fn with_grid(
        count: usize,
        (width, height): (f64, f64),
        most_columns: usize,
    ) -> (Self, Vec<Rect>) {
        let (columns, pitch) = (count.clamp(1, most_columns), (width + 76.0, height + 74.0));
        let place = |at: usize| {
            Rect::new(
                70.0 + (at % columns) as f64 * pitch.0,
                28.0 + (at / columns) as f64 * pitch.1,
                width,
                height,
            )
        };
        (
            Self::new(
                columns as f64 * pitch.0 + 14.0,
                count.div_ceil(columns) as f64 * pitch.1 + 4.0,
            ),
            (0..count).map(place).collect(),
        )
    }

    /// Over a small panel, cut to its width.
    pub fn panel_title(&mut self, rect: Rect, title: &str, link: Link) {
        self.heading(
            (rect.left, rect.top - 13.0),
            &shortened(title, (rect.width / 6.0) as usize),
            link,
        );
    }
}
