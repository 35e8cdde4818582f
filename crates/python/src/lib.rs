//! `metaboloom._native`: the engine, for the Python in `python/metaboloom`. Whatever has structure crosses as JSON.

mod command;
mod job;

use std::path::PathBuf;

use metaboloom::{Catalogue, embedding};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<job::Job>()?;
    module.add_function(wrap_pyfunction!(command::main, module)?)?;
    module.add_function(wrap_pyfunction!(ports, module)?)?;
    module.add_function(wrap_pyfunction!(record, module)?)?;
    module.add_function(wrap_pyfunction!(digest, module)?)?;
    module.add_function(wrap_pyfunction!(cached, module)?)?;
    module.add_function(wrap_pyfunction!(experiment_folder, module)?)
}

#[pyfunction]
fn ports() -> String {
    embedding::ports(&Catalogue::default())
}

/// Its `ValueError` holds the problem as JSON.
#[pyfunction]
fn record(py: Python, results: PathBuf) -> PyResult<String> {
    py.detach(|| embedding::record(&results))
        .map_err(PyValueError::new_err)
}

#[pyfunction]
fn digest(py: Python, bytes: &[u8]) -> String {
    py.detach(|| embedding::digest(bytes))
}

#[pyfunction]
fn cached(py: Python, cache: PathBuf, digest: &str, size: u64) -> Option<Vec<u8>> {
    py.detach(|| embedding::cached(&cache, digest, size))
}

#[pyfunction]
fn experiment_folder(experiment: &str) -> String {
    embedding::experiment_folder(experiment)
}
