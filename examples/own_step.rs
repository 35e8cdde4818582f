//! The whole command line with one more kind of step: `cargo run --example own_step steps clip`.

use std::process::ExitCode;

use metaboloom::plot::colours::{BLUE, VERMILION};
use metaboloom::plot::{Canvas, DASHED, Link, Panel, Rect, padded};
use metaboloom::{
    Catalogue, Figure, Finished, Kind, Output, Port, Result, Revision, Series, Step, StepKind, Task,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Raises every value below a floor to it.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
struct Clip {
    /// The least value to keep.
    floor: f64,
}

impl StepKind for Clip {
    const NAME: &'static str = "clip";
    const PORTS: &'static [Port] = &[Port::new("from", Kind::Series, "The series to clip.")];
    const OUTPUTS: &'static [Output] =
        &[Output::new("series", Kind::Series, "The clipped series.")];
}

impl Step for Clip {
    /// Raise the number whenever the output changes, so that cached results are not reused.
    fn revisions(&self) -> Vec<Revision> {
        vec![Revision("clip", 1)]
    }

    fn run(&self, task: &mut Task) -> Result<()> {
        let mut series: Series = task.input("from")?;
        // A missing value is NaN, and stays so.
        series.map_values(|_, _, value| {
            if value < self.floor {
                self.floor
            } else {
                value
            }
        })?;
        task.output("series", &series)
    }

    fn describe(&self) -> String {
        format!("Values below {0} were set to {0}.", self.floor)
    }

    /// The report shows it, and saves it as `clipped.svg` beside the outputs.
    fn figures(&self, task: &dyn Finished) -> Result<Vec<Figure>> {
        let (before, after): (Series, Series) = (task.input("from")?, task.output("series")?);
        let span = padded(before.values().into_iter().copied().chain([self.floor]));
        let panel = Panel::new(Rect::new(70.0, 14.0, 300.0, 300.0), span, span);
        let mut canvas = Canvas::new(390.0, 364.0);
        canvas.axes(&panel, "Before", "After");
        canvas.rule(
            panel.at(span.0, self.floor),
            panel.at(span.1, self.floor),
            VERMILION,
            DASHED,
        );
        for (feature, name) in before.features().names().iter().enumerate() {
            for point in panel.points(before.row(feature), after.row(feature)) {
                canvas.dot(point, 2.0, BLUE, Link::Feature(name));
            }
        }
        let caption = "Each value before and after. The dashed line is the floor.";
        Ok(vec![Figure::new(
            "clipped",
            "Clipped values",
            caption,
            canvas,
        )])
    }
}

fn main() -> ExitCode {
    let mut catalogue = Catalogue::default();
    catalogue.register::<Clip>();
    metaboloom::main(&catalogue)
}
