//! The numerics against the outputs of the original tools, at the tolerances published with them.
//!
//! They reach private modules, so `lib.rs` includes them among the unit tests.

mod annotate;
mod benchmark;
mod cluster;
#[path = "../../../../tests/common/mod.rs"]
mod common;
mod correlation;
mod enrichment;
mod extract;
mod fpca;
mod icarh;
mod kinetic;
mod library;

mod mummichog;
mod rates;
mod reactions;
#[path = "../../../../tests/common/sheet.rs"]
mod sheet;
mod smooth;

use std::path::PathBuf;

use common::{repository, shared};

/// The folder of a case such as `smooth/short`: its copy in `tests/cases`, else the shared one.
fn case(name: &str) -> Option<PathBuf> {
    let copy = repository("tests/cases").join(name);
    if copy.exists() {
        return Some(copy);
    }
    shared(&format!("reference/{name}"))
}
