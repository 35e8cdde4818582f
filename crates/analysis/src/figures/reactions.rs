//! Edges that stand for reactions: known or new, with a direction or without, fast or slow.

use metaboloom_plot::colours::VERMILION;
use metaboloom_plot::{Canvas, DASHED, Entry, INK, Link, Path};

/// The length of an arrowhead, and half its width.
const HEAD: (f64, f64) = (8.0, 3.5);

#[derive(Clone, Copy)]
pub struct Reaction {
    pub is_directed: bool,
    pub is_at_equilibrium: bool,
    /// `None` without a map.
    pub is_known: Option<bool>,
    /// An edge that fails its bootstrap, or is less likely than not, is drawn in dashes.
    pub is_doubtful: bool,
}

impl Reaction {
    /// Between two nodes of this radius.
    pub fn draw(self, canvas: &mut Canvas, [from, to]: [(f64, f64); 2], radius: f64, link: Link) {
        let length = (to.0 - from.0).hypot(to.1 - from.1).max(1.0);
        let along = ((to.0 - from.0) / length, (to.1 - from.1) / length);
        let point = |back: f64, aside: f64| {
            (
                to.0 - back * along.0 - aside * along.1,
                to.1 - back * along.1 + aside * along.0,
            )
        };
        let (colour, tip) = (
            if self.is_known == Some(false) {
                VERMILION
            } else {
                INK
            },
            radius + 1.5,
        );
        let mut lines = Path::default();
        for &aside in if self.is_at_equilibrium {
            &[-1.3, 1.3][..]
        } else {
            &[0.0]
        } {
            lines.add([
                point(length, aside),
                point(
                    if self.is_directed {
                        tip + 3.0 * aside.abs()
                    } else {
                        0.0
                    },
                    aside,
                ),
            ]);
        }
        canvas.stroke(
            &lines,
            colour,
            1.0,
            if self.is_doubtful { DASHED } else { "" },
            link,
        );
        if self.is_directed {
            let head = [
                point(tip + HEAD.0, -HEAD.1),
                point(tip, 0.0),
                point(tip + HEAD.0, HEAD.1),
            ];
            canvas.stroke(&Path::through(head), colour, 1.3, "", link);
        }
    }

    pub fn legend(self) -> Vec<Entry> {
        match self.is_known {
            Some(_) => vec![Entry::line("known", INK), Entry::line("new", VERMILION)],
            None => Vec::new(),
        }
    }
}

pub const CAPTION: &str = "A double line is a fast equilibrium, and a single one a slow conversion. An edge has an arrowhead if the data support its direction, and is dashed if it is less likely than not or a bootstrap does not support it. ";
