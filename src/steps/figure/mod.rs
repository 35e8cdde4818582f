//! The `figure` step: chosen compounds as one figure for a paper.

mod draw;
mod render;

use std::collections::BTreeMap;

use metaboloom_analysis::NamedCondition;
use metaboloom_data::{Kind, Problem, Result, Series, TimeUnit};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Checks, Demand, Output, Port, Revision, Step, StepKind, Task};

const REVISION: Revision = Revision("figure", 1);

/// Draws time courses for publication, as each condition's mean and standard deviation.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PaperFigure {
    /// The features to draw, in this order.
    #[schemars(length(min = 1, max = 48))]
    compounds: Vec<String>,
    /// The conditions to draw. By default, all.
    #[serde(default)]
    #[schemars(length(min = 1))]
    conditions: Option<Vec<String>>,
    /// How the curves are arranged.
    #[serde(default)]
    layout: Layout,
    /// The number of panels in a row. By default up to 3.
    #[serde(default)]
    #[schemars(range(min = 1, max = 12))]
    columns: Option<usize>,
    /// The width in mm. A journal's column is about 85, and its page 174.
    #[serde(default = "page_width")]
    #[schemars(range(min = 30, max = 500))]
    width: f64,
    /// The height in mm. By default it suits the panels.
    #[serde(default)]
    #[schemars(range(min = 20, max = 500))]
    height: Option<f64>,
    /// The text size, in points.
    #[serde(default = "usual_font_size")]
    #[schemars(range(min = 4, max = 24))]
    font_size: f64,
    /// Shows the times in this unit.
    #[serde(default)]
    time_unit: Option<TimeUnit>,
    /// Shows concentrations in this unit: `M`, `mM`, `µM` or `nM`.
    #[serde(default)]
    unit: Option<String>,
    /// The title of the time axis.
    #[serde(default)]
    x_label: Option<String>,
    /// The title of the vertical axis.
    #[serde(default)]
    y_label: Option<String>,
    /// Other names to print for compounds and conditions, such as `{glucose: D-Glucose}`.
    #[serde(default)]
    labels: BTreeMap<String, String>,
    /// The kind of file.
    #[serde(default)]
    format: Format,
    /// For `png`, the dots per inch.
    #[serde(default = "usual_dpi")]
    #[schemars(range(min = 50, max = 1200))]
    dpi: u32,
}

fn page_width() -> f64 {
    174.0
}

fn usual_font_size() -> f64 {
    8.0
}

fn usual_dpi() -> u32 {
    300
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Layout {
    /// A panel for each compound, and a colour for each condition.
    #[default]
    Panels,
    /// A panel for each condition, and a colour for each compound.
    Overlay,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Format {
    /// For Inkscape or Illustrator.
    #[default]
    Svg,
    /// Text is drawn as outlines, so no font is needed.
    Pdf,
    /// An image, at `dpi`.
    Png,
}

impl StepKind for PaperFigure {
    const NAME: &'static str = "figure";
    const PORTS: &'static [Port] = &[
        Port::new(
            "from",
            Kind::Series,
            "The time courses, measured or smoothed.",
        ),
        Port::new(
            "points",
            Kind::Series,
            "Measured values to draw under smoothed curves.",
        )
        .optional(),
    ];
    const OUTPUTS: &'static [Output] = &[Output::new(
        "figure",
        Kind::File,
        "The figure, as `figure.svg`, `.pdf` or `.png`.",
    )];
}

impl Step for PaperFigure {
    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn demand(&self, _is_shard: bool) -> Demand {
        Demand::JOB.light_below(1 << 26)
    }

    fn conditions(&self) -> Vec<NamedCondition> {
        self.conditions
            .iter()
            .flatten()
            .map(|name| NamedCondition::needed(name))
            .collect()
    }

    fn check(&self, checks: &mut Checks) {
        if self
            .unit
            .as_deref()
            .is_some_and(|unit| draw::molar(unit).is_none())
        {
            checks.error(
                "unit",
                Problem::new(
                    "concentrations cannot be converted to this unit",
                    "use `M`, `mM`, `µM` or `nM`; to change only the axis's title, set `y_label`",
                ),
            );
        }
    }

    fn run(&self, task: &mut Task) -> Result<()> {
        let (series, points): (Series, Option<Series>) =
            (task.input("from")?, task.optional_input("points")?);
        let picture = draw::picture(self, &series, points.as_ref())?;
        let (suffix, bytes) = match self.format {
            Format::Svg => (".svg", picture.into_bytes()),
            Format::Pdf => (".pdf", render::pdf(&picture)?),
            Format::Png => (".png", render::png(&picture, self.dpi)?),
        };
        task.output_file("figure", suffix, bytes)
    }

    fn describe(&self) -> String {
        String::new()
    }
}
