//! Labels beside marks, placed so that none overlaps another.

use super::{Anchor, Canvas, FONT_SIZE, Link, Rect, text_width};
use crate::text::shortened;

/// A white outline keeps a label readable over lines.
const HALO: &str = r##" stroke="#fff" stroke-width="3" paint-order="stroke""##;

/// The room that is left for labels.
pub struct Labels {
    bounds: Rect,
    taken: Vec<Rect>,
    /// Points that labels should cover as few of as they can.
    marks: Vec<(f64, f64)>,
}

impl Labels {
    /// Labels stay inside `bounds`, and off the `marks` where they can.
    pub fn within(bounds: Rect, marks: Vec<(f64, f64)>) -> Self {
        Self {
            bounds,
            taken: Vec::new(),
            marks,
        }
    }

    /// Draws the label on the emptiest side of its point, unless there is no room.
    pub fn place(
        &mut self,
        canvas: &mut Canvas,
        (x, y): (f64, f64),
        text: &str,
        style: &str,
        link: Link,
    ) -> bool {
        let text = shortened(text, 26);
        let (width, height, gap) = (text_width(&text), FONT_SIZE + 2.0, 6.0);
        let sides = [
            (gap, -height / 2.0),
            (-gap - width, -height / 2.0),
            (-width / 2.0, -gap - height + 2.0),
            (-width / 2.0, gap - 2.0),
        ];
        let overlap = |one: &Rect, other: &Rect| {
            one.left < other.right()
                && other.left < one.right()
                && one.top < other.bottom()
                && other.top < one.bottom()
        };
        let is_free = |rect: &Rect| {
            let is_inside = rect.left >= self.bounds.left
                && rect.right() <= self.bounds.right()
                && rect.top >= self.bounds.top
                && rect.bottom() <= self.bounds.bottom();
            is_inside && !self.taken.iter().any(|other| overlap(rect, other))
        };
        let covered = |rect: &Rect| {
            self.marks
                .iter()
                .filter(|(x, y)| overlap(rect, &Rect::new(x - 2.0, y - 2.0, 4.0, 4.0)))
                .count()
        };
        let places = sides
            .iter()
            .map(|(right, down)| Rect::new(x + right, y + down, width, height));
        let Some(rect) = places.filter(is_free).min_by_key(covered) else {
            return false;
        };
        canvas.styled_text(
            (rect.left + width / 2.0, rect.top + height / 2.0),
            Anchor::Middle,
            &text,
            &format!("{HALO}{style}"),
            link,
        );
        self.taken.push(rect);
        true
    }

    /// Keeps labels off a rectangle.
    pub fn reserve(&mut self, rect: Rect) {
        self.taken.push(rect);
    }
}
