//! What a user can say about how to read a file.

use std::collections::BTreeMap;

use metaboloom_data::{Result, TimeUnit};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::file::TableFile;
use super::mapping::Mapping;
use super::table::times::Context;
use super::table::{Decimal, Numbers, Sheet, Table};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct ReadOptions {
    /// The file's format. By default it is recognised from the content.
    pub format: Option<Format>,
    /// How a series is laid out. By default it is recognised from the header.
    pub layout: Option<Layout>,
    /// The sheet of a workbook, by name or number. Also an analysis of an mwTab file, or `SMF` for the features of mzTab-M, or one of the models in mummichog's file.
    pub sheet: Option<String>,
    /// The sheet to read if `samples` is a workbook.
    pub samples_sheet: Option<String>,
    /// The sheet to read if `features` is a workbook.
    pub features_sheet: Option<String>,
    /// Our column names mapped to the file's, or to a part of another column.
    pub columns: BTreeMap<String, Column>,
    /// More words or numbers that mean a missing value, beside an empty cell, `NA`, `NaN` and the like.
    pub missing: Vec<String>,
    /// The columns of numbers that describe the rows and were not measured, such as `dose` in a wide table.
    pub attributes: Option<Vec<String>>,
    /// Whether rows and columns named `Total`, `Mean` and the like are data.
    pub keep_summaries: bool,
    /// The decimal mark. By default it is recognised from the numbers.
    pub decimal: Option<Decimal>,
    /// The unit of the times. Those written with another unit are converted to it.
    pub time_unit: Option<TimeUnit>,
    /// Whether `01/02/2026` is the first of February, where no date of the file shows it.
    pub day_first: Option<bool>,
    /// The unit of the `rt` attribute, which is converted to seconds.
    pub rt_unit: Option<TimeUnit>,
    /// The base, if the values of a series are logarithms.
    #[schemars(extend("exclusiveMinimum" = 1))]
    pub log_base: Option<f64>,
    /// The observed nucleus, such as `1H`. It picks one series from a folder that holds several.
    pub nucleus: Option<String>,
    /// The pulse program, such as `noesygppr1d`. It picks one series from a folder that holds several.
    pub pulse_program: Option<String>,
    /// The observed nucleus's frequency in MHz (151 for 13C on a 600 MHz magnet), where the file does not give it.
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub field: Option<f64>,
    /// The time between spectra, where the sheet does not give it.
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub interval: Option<f64>,
    /// Which variables of a MATLAB file hold the data, where their names and shapes do not show it.
    pub variables: Option<Variables>,
    /// How raw signals are transformed. Given, even empty, it has them read in place of processed spectra.
    pub fid: Option<FidOptions>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct FidOptions {
    /// Exponential broadening in Hz. By default 0.3 for 1H and 2 for other nuclei.
    #[schemars(range(min = 0, max = 10000))]
    pub line_broadening: Option<f64>,
    /// Points after zero filling. By default twice those recorded, rounded up to a power of two.
    #[schemars(range(min = 64, max = 4194304))]
    pub size: Option<usize>,
    /// The phase to remove at the centre of the spectrum, in degrees. By default it is found for each spectrum.
    #[schemars(range(min = -100000, max = 100000))]
    pub phase0: Option<f64>,
    /// By how many degrees that phase rises from the lowest ppm to the highest. By default it is found, or 0 if `phase0` is given.
    #[schemars(range(min = -100000, max = 100000))]
    pub phase1: Option<f64>,
    /// The delay of Bruker's digital filter in points, where the parameters do not give it.
    #[schemars(range(min = 0, max = 10000))]
    pub group_delay: Option<f64>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Variables {
    /// The axis. A field of a struct is `NAME.FIELD`.
    pub ppm: Option<String>,
    /// The spectra or the values, in rows or in columns.
    pub intensities: Option<String>,
    /// The time of each spectrum or sample.
    pub times: Option<String>,
    /// The names of the features of a series.
    pub features: Option<String>,
    /// The names of its samples.
    pub samples: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    /// A plain table, with any separator, whatever program its header points to.
    Csv,
    /// Sets, one to a line.
    Gmt,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Layout {
    /// A row per value.
    Long,
    /// A row per sample and a column per feature.
    Wide,
    /// A row per feature and a column per sample.
    FeaturesInRows,
}

impl Layout {
    pub fn name(self) -> &'static str {
        match self {
            Self::Long => "long",
            Self::Wide => "wide",
            Self::FeaturesInRows => "features in rows",
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, deny_unknown_fields)]
pub enum Column {
    /// The file's name for the column.
    Named(String),
    /// Several columns, joined by `_`.
    Joined(Vec<String>),
    /// A part of another column.
    Derived {
        /// The other column.
        from: String,
        /// A regular expression. Its first group is taken, or else all that it matches.
        #[serde(rename = "match")]
        pattern: String,
    },
}

impl ReadOptions {
    pub fn numbers<'a>(&'a self, table: &'a Table, columns: &[usize]) -> Result<Numbers<'a>> {
        Numbers::detect(table, columns, self.decimal, &self.missing)
    }

    pub fn main_sheet(&self) -> Sheet<'_> {
        Sheet {
            name: self.sheet.as_deref(),
            ..Sheet::ONLY
        }
    }

    /// For the table on a companion's port.
    pub fn sheet_of(&self, port: &str) -> Sheet<'_> {
        match port {
            "samples" => Sheet {
                name: self.samples_sheet.as_deref(),
                option: "samples_sheet",
            },
            "features" => Sheet {
                name: self.features_sheet.as_deref(),
                option: "features_sheet",
            },
            _ => Sheet::ONLY,
        }
    }

    pub fn time_context(&self, headed: Option<TimeUnit>) -> Context {
        Context {
            wanted: self.time_unit,
            headed,
            is_day_first: self.day_first,
            may_be_names: false,
        }
    }

    pub fn mapping(&self) -> Mapping<'_> {
        Mapping::new(&self.columns)
    }

    /// Applies `columns` to each table that has the column.
    pub fn map_columns<'a>(
        &self,
        files: impl IntoIterator<Item = &'a mut TableFile>,
    ) -> Result<()> {
        let mut mapping = self.mapping();
        files.into_iter().try_for_each(|file| mapping.apply(file))?;
        mapping.finish()
    }
}
