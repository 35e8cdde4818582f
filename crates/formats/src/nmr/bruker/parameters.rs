//! Bruker's parameter files.

use std::collections::HashMap;

use metaboloom_data::Result;
use metaboloom_data::text::quoted;

use crate::nmr::{Method, broken, nucleus_name, program_name};

/// The `##$NAME= value` lines of a parameter file.
pub struct Parameters {
    path: String,
    values: HashMap<String, String>,
}

impl Parameters {
    pub fn parse(path: &str, bytes: &[u8]) -> Self {
        let text = crate::encoding::lossy(bytes);
        // An array states its range, and has its values on the lines below.
        let record = |record: &str| {
            let (name, rest) = record.strip_prefix('$')?.split_once('=')?;
            let value = match rest.trim_start().strip_prefix('(') {
                Some(array) => array.split_once(')')?.1,
                None => rest.lines().next()?.split('\r').next()?,
            };
            Some((name.into(), value.trim().into()))
        };
        Self {
            path: path.into(),
            values: text.split("##").filter_map(record).collect(),
        }
    }

    pub fn number(&self, name: &str) -> Result<f64> {
        let value = self.values.get(name).and_then(|value| value.parse().ok());
        value
            .filter(|value: &f64| value.is_finite())
            .ok_or_else(|| broken(format!("{} has no number `{name}`", quoted(&self.path))))
    }

    pub fn count(&self, name: &str) -> Result<usize> {
        Ok(self.positive(name)?.ceil() as usize)
    }

    pub fn positive(&self, name: &str) -> Result<f64> {
        let value = self.number(name)?;
        let cause = || format!("`{name}` in {} is not positive", quoted(&self.path));
        (value > 0.0)
            .then_some(value)
            .ok_or_else(|| broken(cause()))
    }

    pub fn nucleus(&self, name: &str) -> Option<String> {
        nucleus_name(self.values.get(name)?)
    }

    /// Of `acqus`.
    pub fn method(&self) -> Method {
        Method {
            nucleus: self.nucleus("NUC1"),
            pulse_program: self
                .values
                .get("PULPROG")
                .and_then(|name| program_name(name)),
        }
    }

    /// Of `acqus`: the middle of a 1D acquisition, in seconds on the spectrometer's clock.
    pub fn middle(&self) -> Option<f64> {
        let relaxation = || {
            self.values
                .get("D")?
                .split_whitespace()
                .nth(1)?
                .parse::<f64>()
                .ok()
        };
        let recording = || Some(self.positive("TD").ok()? / 2.0 / self.positive("SW_h").ok()?);
        let scan = relaxation().unwrap_or(0.0) + recording().unwrap_or(0.0);
        let duration = scan * self.positive("NS").unwrap_or(1.0);
        // `DATE` is when data were first written: at the end, unless `TD0` cuts the scans into blocks.
        let blocks = self.positive("TD0").unwrap_or(1.0).max(1.0);
        let middle = self.number("DATE").ok()? - duration / blocks + duration / 2.0;
        middle.is_finite().then_some(middle)
    }

    /// Whether this dimension's axis is one of frequencies.
    pub fn is_transformed(&self) -> bool {
        self.number("FT_mod").is_ok_and(|mode| mode != 0.0)
    }
}
