//! A run that goes on without the GIL.

use std::path::PathBuf;
use std::time::Duration;

use metaboloom::{RunOptions, embedding};
use pyo3::prelude::*;

#[pyclass(frozen, module = "metaboloom._native")]
pub struct Job(embedding::Job);

/// The keys of a dict that says what to run.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Request {
    workflow: PathBuf,
    overrides: Vec<String>,
    cache: PathBuf,
    results: PathBuf,
    jobs: Option<usize>,
    steps: Vec<String>,
    force: Vec<String>,
    keep_going: bool,
}

#[pymethods]
impl Job {
    #[new]
    fn start(request: Request) -> PyResult<Self> {
        let mut options = RunOptions::default();
        (options.cache, options.results) = (request.cache, Some(request.results));
        (options.targets, options.force) = (request.steps, request.force);
        options.jobs = request.jobs.unwrap_or(options.jobs);
        options.keep_going = request.keep_going;
        let job = embedding::Job::start(request.workflow, request.overrides, options)?;
        Ok(Self(job))
    }

    fn wait(&self, py: Python, milliseconds: u64) -> Option<String> {
        py.detach(|| self.0.wait(Duration::from_millis(milliseconds)))
    }

    fn progress(&self) -> (usize, usize, Vec<String>) {
        self.0.progress()
    }

    fn interrupt(&self) {
        self.0.interrupt();
    }
}
