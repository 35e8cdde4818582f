//! The kinds of step: the analyses adapted to tasks, and the engine's own `read`, `figure`, `collect` and `command`.
//!
//! Nothing here knows of the cache, the scheduler or the terminal.

mod adapter;

mod catalogue;

mod collect;
mod command;

mod figure;
mod host;

mod read;

mod shards;
mod step;
mod stored;
mod task;
mod workflow;

pub use metaboloom_analysis::builtin::{BUILTINS, Builtin, builtin};
pub use metaboloom_analysis::{Checks, Citation, Demand, Memory, Revision};
pub use metaboloom_data::port::{Output, Port, Shape};

pub use catalogue::{Catalogue, Configured, Entry};
pub(crate) use command::{conda, environment::on_path, fill_parameters, shell_quote};
pub use host::{Ending, Host};
pub use read::Read;
pub(crate) use step::{External, Gather};
pub use step::{Step, StepKind};
pub use stored::Stored;
pub use task::{Expansion, Input, Objects, Recipe, Shard, Task};
