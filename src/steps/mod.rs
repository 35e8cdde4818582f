//! The kinds of step: parameters, ports, and the glue between files and `methods`.
//!
//! Nothing here knows of the cache, the scheduler or the terminal.

mod annotate;
mod bootstrap;
mod builtin;
mod catalogue;
mod citations;
mod cluster;
mod collect;
mod command;
mod compare;
mod demand;
mod enrichment;
mod evaluate;
mod extract;
mod fpca;
mod host;
mod icarh;
mod merge;
mod momentum;
mod network;
mod pca;
mod penalty;
mod preprocess;
mod read;
mod roles;
mod selector;
mod simulate;
mod smooth;
mod span;
mod step;
mod task;
mod transform;

pub use builtin::{BUILTINS, Builtin, builtin};
pub use catalogue::{Catalogue, Configured, Entry};
pub(crate) use command::shell_quote;
pub use demand::Demand;
pub(crate) use demand::Memory;
pub use host::{Ending, Host};
pub use read::Read;
pub use step::{Checks, Citation, Output, Port, Revision, Shape, Step, StepKind};
pub(crate) use step::{External, Gather};
pub use task::{Expansion, Input, Objects, Recipe, Shard, Task};
