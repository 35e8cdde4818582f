//! The `metaboloom` command of a wheel, which shares one copy of the engine with the module.

use std::ffi::OsString;

use metaboloom::Catalogue;
use metaboloom::embedding::{self, Hosted};
use pyo3::prelude::*;

/// Runs the command line in a copy of this library. It needs nothing that is installed, so an upgrade cannot touch it.
const LOADER: &str = "\
import sys
from importlib import machinery, util
del sys.argv[0]
loader = machinery.ExtensionFileLoader('_native', sys.argv[0])
module = util.module_from_spec(util.spec_from_file_location('_native', sys.argv[0], loader=loader))
loader.exec_module(module)
module.main()";

/// Runs the command that `sys.argv` names, and ends the process.
#[pyfunction(pass_module)]
pub fn main(module: &Bound<PyModule>) -> PyResult<()> {
    let py = module.py();
    restore_signals(py)?;
    let sys = py.import("sys")?;
    let realpath = py.import("os.path")?.getattr("realpath")?;
    let python: String = realpath.call1((sys.getattr("executable")?,))?.extract()?;
    let hosted = Hosted {
        library: module.getattr("__file__")?.extract()?,
        loader: [&*python, "-I", "-S", "-c", LOADER]
            .map(String::from)
            .into(),
    };
    hosted.declare();
    let given: Vec<OsString> = sys.getattr("argv")?.extract()?;
    let mut arguments = vec!["metaboloom".into()];
    arguments.extend(given.into_iter().skip(1));
    let status = py.detach(|| embedding::main_with(&Catalogue::default(), arguments));
    std::process::exit(status.into())
}

/// Python would put off Ctrl-C until we return, and would have the programs that we start ignore SIGXFSZ.
fn restore_signals(py: Python) -> PyResult<()> {
    let signal = py.import("signal")?;
    for name in ["SIGINT", "SIGXFSZ"] {
        let number = signal.getattr(name)?;
        let handler = signal.call_method1("getsignal", (&number,))?;
        // A shell ignores Ctrl-C for a job in the background, and that must stand.
        if name != "SIGINT" || handler.is(signal.getattr("default_int_handler")?) {
            signal.call_method1("signal", (number, signal.getattr("SIG_DFL")?))?;
        }
    }
    Ok(())
}
