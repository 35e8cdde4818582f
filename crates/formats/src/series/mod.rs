//! Users' series: long, wide, or with features in rows, and the samples and features tables beside them.

mod aliases;
mod courses;
mod design;
mod doubts;
mod factors;
mod headings;
mod long;
mod matrix;
mod orientation;
mod sheet;
mod warnings;

use std::collections::HashSet;

use indexmap::IndexSet;
use metaboloom_data::text::{count, listed};
use metaboloom_data::{Features, Layer, Problem, Result, Role, Series};
use ndarray::Array2;

use super::exports::{self, Container, Export, SampleNotes, isa};
use super::file::{self, TableFile};
use super::options::{Layout, ReadOptions};
use super::summaries;
use super::table::{Table, is_workbook};
use design::Described;
pub(super) use headings::is_covariate;

/// The tables that come with the values.
#[derive(Default)]
pub struct Companions {
    pub samples: Option<TableFile>,
    pub features: Option<TableFile>,
    /// ISA-Tab's `a_` files.
    pub assays: Vec<TableFile>,
}

/// How a file was understood: labels and facts, for `inspect`.
pub type Reading = Vec<(&'static str, String)>;

/// What a layout holds, before its samples are put in order.
struct Parsed {
    features: Features,
    samples: Vec<Described>,
    values: Array2<f64>,
    layers: Vec<(Layer, Array2<f64>)>,
}

/// The values and their samples, with our names on the columns.
struct Tables {
    data: TableFile,
    layout: Layout,
    export: Option<Export>,
    sheet: Option<TableFile>,
    features: Option<TableFile>,
}

/// Messages call the main file `name`. Its bytes are freed as soon as they are parsed.
pub fn read(
    name: &'static str,
    bytes: Vec<u8>,
    companions: Companions,
    options: &ReadOptions,
    notices: &mut Vec<Problem>,
) -> Result<(Series, Reading)> {
    let (data, export, format) = open(name, bytes, options, notices)?;
    let Tables {
        data,
        layout,
        export,
        sheet,
        features,
    } = Tables::new(data, export, companions, options, notices)?;
    let mut reading = vec![("layout", layout.name().into()), ("format", format)];
    let ignored = Vec::from_iter(data.table.dropped());
    reading.extend((!ignored.is_empty()).then(|| {
        (
            "ignored",
            format!("{}: {}", ignored.len(), listed(&ignored)),
        )
    }));

    let sheet_table = sheet.as_ref().map(|sheet| &sheet.table);
    let mut parsed = data.with(|table| match layout {
        Layout::Long => long::read(table, options, notices),
        Layout::Wide => matrix::wide(table, options, notices),
        Layout::FeaturesInRows => {
            matrix::features_in_rows(table, sheet_table, export.is_some(), options, notices)
        }
    })?;
    if export.is_some_and(|export| export.zero_is_undetected) && options.missing.is_empty() {
        notices.extend(erase_zeros(&mut parsed.values));
    }
    notices.extend(data.doubts());
    let has_rt_unit = data
        .table
        .find("rt")
        .is_some_and(|rt| data.table.unit(rt).is_some());
    drop(data);
    if let Some(sheet) = &sheet {
        design::join(&mut parsed.samples, sheet, options, notices)?;
        notices.extend(sheet.doubts());
    }
    if let Some(file) = &features {
        let described = file.with(|table| file::features(table, options))?;
        notices.extend(
            file::describe(&mut parsed.features, &described)
                .into_iter()
                .chain(file.doubts()),
        );
    }
    let series = parsed.into_series(options, notices)?;
    notices.extend(warnings::uninformative_features(&series)?);
    notices.extend(summaries::suspects(&series, options));
    let checks = [
        warnings::alike_conditions,
        warnings::lacking_conditions,
        warnings::unknown_roles,
    ];
    notices.extend(checks.iter().filter_map(|check| check(&series)));
    notices.extend(
        warnings::short_retention_times(&series)
            .filter(|_| !has_rt_unit && options.rt_unit.is_none()),
    );
    Ok((series, reading))
}

fn erase_zeros(values: &mut Array2<f64>) -> Option<Problem> {
    let zeros = values.iter_mut().filter(|value| **value == 0.0);
    let zeros = zeros.map(|value| *value = f64::NAN).count();
    (zeros > 0).then(|| {
        Problem::note(
            format!(
                "read {} as missing, since this program writes 0 for a peak that it did not find",
                count(zeros, "zero")
            ),
            "to keep them, add `missing: [NA]` under `inputs`",
        )
    })
}

/// Also says what the file is.
fn open(
    name: &'static str,
    bytes: Vec<u8>,
    options: &ReadOptions,
    notices: &mut Vec<Problem>,
) -> Result<(TableFile, Option<Export>, String)> {
    if let Some(container) =
        Container::of(&bytes).filter(|_| options.format.is_none() && !is_workbook(&bytes))
    {
        let (table, export) = container.read(&bytes, options, notices)?;
        table.require_rows()?;
        let format = export.format.into();
        return Ok((TableFile { name, table }, Some(export), format));
    }
    let read = TableFile::read(name, &bytes, options.main_sheet(), notices);
    let may_be_metabolon = options.format.is_none()
        && read
            .as_ref()
            .map_or(true, |file| file.table.find("PARENT_SAMPLE_NAME").is_some());
    if let Some((table, export)) = may_be_metabolon
        .then(|| exports::metabolon::workbook(&bytes, options.sheet.as_deref()))
        .flatten()
    {
        let format = export.format.into();
        return Ok((TableFile { name, table }, Some(export), format));
    }
    let mut data = read?;
    drop(bytes);
    notices.extend(data.table.skip_units());
    notices.extend(summaries::drop_rows(&mut data, options));
    let export = match options.format {
        None => exports::recognise(&mut data.table, options, notices),
        Some(_) => None,
    };
    let program = export.as_ref().map(|export| format!("{}; ", export.format));
    let format = program.unwrap_or_default() + &data.table.dialect.describe();
    Ok((data, export, format))
}

impl Tables {
    fn new(
        mut data: TableFile,
        mut export: Option<Export>,
        companions: Companions,
        options: &ReadOptions,
        notices: &mut Vec<Problem>,
    ) -> Result<Self> {
        let Companions {
            samples: mut sheet,
            mut features,
            assays,
        } = companions;
        let mut mapping = options.mapping();
        mapping.apply(&mut data)?;
        if let Some(features) = &mut features {
            mapping.apply(features)?;
            aliases::name_feature_columns(&mut features.table, options);
        }
        if let Some(export) = &mut export
            && let Some(study) = sheet.take_if(|sheet| isa::is_sheet(&sheet.table))
        {
            let assays = Vec::from_iter(assays.iter().map(|assay| &assay.table));
            notices.extend(isa::describe(&mut export.samples, &study.table, &assays));
        }
        match (&mut sheet, &export) {
            (Some(sheet), Some(export)) => {
                sheet::find_key(&mut sheet.table, &export.samples.names);
                notices.extend(
                    sheet::complete(&mut sheet.table, &export.samples, &mut data.table)
                        .map(|notice| notice.in_file(sheet.name)),
                );
            }
            (Some(sheet), None) if !has_sample_columns(&data.table) => {
                sheet::find_key(&mut sheet.table, &data.table.header()[1..])
            }
            _ => {}
        }
        let layout = match export {
            Some(_) => Layout::FeaturesInRows,
            None => {
                if options.layout.is_none_or(|layout| layout == Layout::Long) {
                    aliases::name_long_columns(&mut data.table);
                }
                layout(&data.table, sheet.as_ref(), features.as_ref(), options)
                    .map_err(|problem| problem.in_file(data.name))?
            }
        };
        if layout != Layout::Long && export.is_none() {
            notices.extend(summaries::drop_columns(&mut data, options));
        }
        if layout == Layout::FeaturesInRows {
            aliases::name_feature_columns(&mut data.table, options);
            if export.as_ref().is_some_and(|export| export.mass_is_mz)
                && !options.columns.contains_key("mass")
                && let (None, Some(mass)) = (data.table.find("mz"), data.table.find("mass"))
            {
                data.table.rename(mass, "mz");
            }
            if sheet.is_none() && export.is_none() {
                export = matrix::sample_names(&mut data.table, options, notices)?
                    .map(|names| Export::new("", SampleNotes::new(names)));
            }
            if let (None, Some(export)) = (&sheet, &export) {
                sheet = Some(TableFile {
                    name: data.name,
                    table: export.samples.table(data.table.header_line())?,
                });
            }
        }
        sheet
            .iter_mut()
            .try_for_each(|sheet| mapping.apply(sheet))?;
        mapping.finish()?;

        let none = IndexSet::new();
        let declared = export
            .as_ref()
            .map_or(&none, |export| &export.samples.factors);
        let (described, described_layout) = sheet
            .as_mut()
            .map_or((&mut data, Some(layout)), |sheet| (sheet, None));
        if described_layout != Some(Layout::FeaturesInRows) {
            let guessed = factors::guess(
                &mut described.table,
                described_layout,
                declared,
                options,
                notices,
            );
            guessed.map_err(|problem| problem.in_file(described.name))?;
        }
        if sheet
            .as_ref()
            .is_some_and(|sheet| sheet.table.find("time").is_none())
            && layout != Layout::FeaturesInRows
        {
            factors::guess_time(&mut data.table, layout, options, notices)?;
        }
        Ok(Self {
            data,
            layout,
            export,
            sheet,
            features,
        })
    }
}

fn has_sample_columns(table: &Table) -> bool {
    ["sample", "experiment", "time"]
        .iter()
        .any(|name| table.find(name).is_some())
}

/// The stated layout, or the one that the tables show.
fn layout(
    table: &Table,
    sheet: Option<&TableFile>,
    features: Option<&TableFile>,
    options: &ReadOptions,
) -> Result<Layout> {
    let has = |name| table.find(name).is_some();
    let keys = |file: Option<&TableFile>, key: fn(&Table) -> usize| {
        HashSet::<String>::from_iter(
            file.into_iter()
                .flat_map(|file| file.table.cells(key(&file.table)).map(String::from)),
        )
    };
    let (samples, features) = (
        keys(sheet, design::key_column),
        keys(features, |table| table.find("feature").unwrap_or(0)),
    );
    let headings = &table.header()[1..];
    let has_features_in_rows = || {
        aliases::has_feature_headings(table)
            || table.cells(0).any(|name| features.contains(name))
            || headings.iter().any(|heading| {
                Role::in_name(heading) != Role::Study
                    && heading.contains(|last: char| last.is_ascii_digit())
            })
    };
    Ok(match options.layout {
        Some(layout) => layout,
        None if has("value") || (has("feature") && has_sample_columns(table)) => Layout::Long,
        None if has("feature") || headings.iter().any(|heading| samples.contains(heading)) => {
            Layout::FeaturesInRows
        }
        None if has_sample_columns(table) => Layout::Wide,
        None if has_features_in_rows() => Layout::FeaturesInRows,
        None if sheet.is_some() || !features.is_empty() => Layout::Wide,
        None => orientation::by_names(table)?,
    })
}

impl Parsed {
    fn into_series(mut self, options: &ReadOptions, notices: &mut Vec<Problem>) -> Result<Series> {
        let time_unit = self
            .samples
            .iter()
            .find_map(|described| described.clock.unit)
            .or(options.time_unit);
        let (samples, order) = courses::arrange(self.samples, notices)?;
        file::apply_stated_attributes(&mut self.features, options);
        // In place, since the values may take most of the memory.
        let arranged = |mut cells: Array2<f64>| {
            for mut row in cells.rows_mut().into_iter().filter(|_| !order.is_sorted()) {
                let old = row.to_vec();
                row.iter_mut()
                    .zip(&order)
                    .for_each(|(cell, &source)| *cell = old[source]);
            }
            cells
        };
        let mut series = Series::new(self.features, samples, arranged(self.values))?;
        for (layer, cells) in self.layers {
            series.set_layer(layer, arranged(cells))?;
        }
        (series.time_unit, series.log_base) = (time_unit, options.log_base);
        Ok(series)
    }
}
