//! Axes, marks and SVG for Metaboloom's figures. Nothing here knows of metabolomics.
//!
//! A [`Canvas`] is drawn on in pixels, and a [`Panel`] turns data into those.
//!
//! ```
//! use metaboloom_plot::colours::BLUE;
//! use metaboloom_plot::{Canvas, Figure, Link, Panel, Path, Rect, padded};
//!
//! let (times, values) = ([0.0, 1.0, 2.0], [5.0, 3.0, 2.5]);
//! let panel = Panel::new(Rect::new(60.0, 14.0, 300.0, 200.0), padded(times), padded(values));
//! let mut canvas = Canvas::new(380.0, 264.0);
//! canvas.axes(&panel, "Time (hours)", "Glucose (mM)");
//! canvas.stroke(&Path::through(panel.points(&times, &values)), BLUE, 1.5, "", Link::None);
//! let figure = Figure::new("glucose", "Glucose", "It is used up.", canvas);
//! assert!(figure.svg.starts_with("<svg"));
//! ```

#![warn(missing_docs, unnameable_types)]

mod axes;
mod canvas;
pub mod colours;
mod figure;
pub mod intervals;
mod labels;
mod path;
pub mod png;
mod selection;
pub mod text;

pub use axes::{Panel, Scale, extent, padded};
pub use canvas::{
    Anchor, Canvas, DASHED, Entry, FONT_SIZE, INK, Link, Rect, Swatch, baseline, text_width,
};
pub use figure::{Choice, Figure};
pub use labels::Labels;
pub use path::Path;
pub use selection::{highest, spread, thinned};
