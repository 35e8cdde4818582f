//! Spectra as a sheet of experiments and a folder of NumPy arrays for each.

use metaboloom_data::text::path_component;
use metaboloom_data::{
    Attributes, Kind, Problem, Result, Sample, Spectra, SpectraSheet, StudySpectra,
};
use ndarray::Array2;

use super::series::attributes_from;
use super::{Decode, Encode, Files, MAIN, Source, Units};
use crate::npy;
use crate::table::{Table, TableWriter};

const PPM: &str = "/ppm.npy";
pub const TIMES: &str = "/times.npy";
const INTENSITIES: &str = "/intensities.npy";

/// A one-dimensional array as a part.
pub fn array_file(suffix: &str, values: &[f64]) -> (String, Vec<u8>) {
    (suffix.into(), npy::write(&[values.len()], values))
}

impl Encode for Spectra {
    const KIND: Kind = Kind::Spectra;

    fn encode(&self) -> Files {
        let intensities = self.intensities();
        vec![
            (
                INTENSITIES.into(),
                npy::write(intensities.shape(), intensities),
            ),
            array_file(PPM, self.ppm()),
            array_file(TIMES, self.times()),
        ]
    }
}

impl Decode for Spectra {
    fn decode(source: Source) -> Result<Self> {
        let array = |suffix| npy::read(&source(suffix)?).map(|(_, values)| values);
        let (ppm, times) = (array(PPM)?, array(TIMES)?);
        let intensities = Array2::from_shape_vec((times.len(), ppm.len()), array(INTENSITIES)?);
        Self::new(ppm, times, intensities.map_err(Problem::internal)?)
    }
}

impl Encode for SpectraSheet {
    const KIND: Kind = Kind::Spectra;

    fn encode(&self) -> Files {
        let rows = self.experiments.iter();
        let attributes = Attributes::from_rows(rows.map(|row| row.attributes.as_slice()));
        let header = ["experiment", "condition"].into_iter();
        let mut table = TableWriter::new(header.chain(attributes.names()));
        for (index, row) in self.experiments.iter().enumerate() {
            table.cell(&row.experiment).cell(&row.condition);
            table.end_row_with(&attributes, index);
        }
        let units = Units {
            time_unit: self.time_unit,
            ..Units::default()
        };
        vec![(MAIN.into(), table.into_bytes()), units.file()]
    }
}

impl Decode for SpectraSheet {
    fn decode(source: Source) -> Result<Self> {
        let table = Table::decode(source)?;
        let (experiment, condition) = (table.require("experiment")?, table.require("condition")?);
        let row = |row| Sample {
            experiment: table.cell(row, experiment).into(),
            condition: table.cell(row, condition).into(),
            attributes: attributes_from(&table, row, 2),
            ..Sample::default()
        };
        Ok(Self {
            experiments: table.rows().map(row).collect(),
            time_unit: Units::decode(source)?.time_unit,
        })
    }
}

/// Starts the suffixes of one experiment's spectra.
pub fn experiment_folder(experiment: &str) -> String {
    format!("/{}", path_component(experiment))
}

impl Encode for StudySpectra {
    const KIND: Kind = Kind::Spectra;

    fn encode(&self) -> Files {
        let mut files = self.sheet.encode();
        for (row, spectra) in self.sheet.experiments.iter().zip(&self.spectra) {
            let folder = experiment_folder(&row.experiment);
            let own = spectra.encode().into_iter();
            files.extend(own.map(|(suffix, bytes)| (format!("{folder}{suffix}"), bytes)));
        }
        files
    }
}
