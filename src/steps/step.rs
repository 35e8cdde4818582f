//! What a kind of step declares about itself. The engine knows steps by these traits alone.

use std::time::Duration;

use metaboloom_analysis::{Finding, Finished, NamedCondition};
use metaboloom_data::{Problem, Result};
use metaboloom_plot::Figure;
use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Checks, Citation, Demand, Expansion, Memory, Output, Port, Revision, Shard, Task};

/// A kind of step, implemented by the struct of its parameters.
///
/// That struct is the only source of the kind's defaults, schema and help. Its doc comment
/// describes the kind, and those of its fields the parameters. Give it
/// `#[serde(deny_unknown_fields)]`, and bound numbers with `#[schemars(range(min = …))]` or
/// `#[schemars(extend("exclusiveMinimum" = …))]`: the workflow's check enforces the schema. A kind
/// with several methods is an enum with `#[serde(tag = "method")]`.
pub trait StepKind: Step + Serialize + DeserializeOwned + JsonSchema {
    /// What `uses` says.
    const NAME: &'static str;
    /// The keys that name data. They are not fields of the struct.
    const PORTS: &'static [Port];
    /// Every output that some choice of parameters gives, the main one first.
    const OUTPUTS: &'static [Output];
    /// Parameters in which the step itself fills in `{{each.KEY}}`, because it must quote the value.
    #[doc(hidden)]
    const VERBATIM: &'static [&'static str] = &[];
}

/// A step with its parameters filled in. Its outputs depend on nothing but those, its inputs and its seed.
pub trait Step: Send + Sync + 'static {
    /// The revision of each piece of code that these parameters use.
    fn revisions(&self) -> Vec<Revision>;

    /// Computes the outputs. If the step has shards, it runs after them and gathers theirs.
    fn run(&self, task: &mut Task) -> Result<()>;

    /// What was done, with the parameters used, as sentences for a paper's methods section.
    fn describe(&self) -> String;

    /// The sources of the methods that these parameters use.
    fn citations(&self) -> Vec<Citation> {
        Vec::new()
    }

    /// The figures of a finished task, for the report. They are drawn after the run, outside the cache.
    fn figures(&self, _task: &dyn Finished) -> Result<Vec<Figure>> {
        Ok(Vec::new())
    }

    /// What a finished task found, for the top of the report.
    fn findings(&self, _task: &dyn Finished) -> Result<Vec<Finding>> {
        Ok(Vec::new())
    }

    /// Like [`Step::describe`], but with what only a finished task knows.
    fn describe_run(&self, _task: &dyn Finished) -> Result<String> {
        Ok(self.describe())
    }

    /// The conditions that the parameters name, which `check` looks for in the inputs.
    fn conditions(&self) -> Vec<NamedCondition> {
        Vec::new()
    }

    /// Whether these parameters give this one of [`StepKind::OUTPUTS`].
    fn gives(&self, _output: &str) -> bool {
        true
    }

    /// Whether the step draws random numbers, so that the seed joins its key.
    fn is_random(&self) -> bool {
        false
    }

    /// Reports what the schema cannot: parameters that conflict, or are legal but unlikely.
    fn check(&self, _checks: &mut Checks) {}

    /// Splits the step into tasks that are cached and scheduled apart. It should be quick.
    fn shards(&self, _expansion: &Expansion) -> Result<Vec<Shard>> {
        Ok(Vec::new())
    }

    /// Computes one shard, whose outputs only [`Step::run`] sees.
    fn run_shard(&self, _task: &mut Task) -> Result<()> {
        Err(Problem::internal("a step with shards cannot run them"))
    }

    /// The parameters that no shard uses, which stay out of the shards' keys.
    fn gather_only(&self) -> &'static [&'static str] {
        &[]
    }

    /// The parameters that cannot change the outputs, which stay out of every key.
    fn unkeyed(&self) -> &'static [&'static str] {
        &[]
    }

    /// The sweeps whose results reach one task together, as labelled inputs.
    #[doc(hidden)]
    #[allow(private_interfaces)]
    fn gathers(&self) -> Gather<'_> {
        Gather::None
    }

    /// What one of its tasks needs on a cluster.
    fn demand(&self, _is_shard: bool) -> Demand {
        Demand::JOB
    }

    /// What it needs for these inputs, if their size in bytes does not tell. It should be quick.
    #[doc(hidden)]
    fn memory(&self, _expansion: &Expansion) -> Result<Memory> {
        Ok(Memory::default())
    }

    /// For a step that runs other programs, how it does so.
    #[doc(hidden)]
    #[allow(private_interfaces)]
    fn external(&self) -> Option<&dyn External> {
        None
    }
}

/// Which of the sweeps that reach a step end there.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Gather<'a> {
    None,
    All,
    /// Those with these keys.
    Over(&'a [String]),
}

/// What the engine must know of a step that runs other programs. Those take whole cores, not threads of the pool.
pub(crate) trait External {
    /// The outputs that the user declared: each one's name, and its path without the extension.
    fn outputs(&self) -> Vec<(&str, &str)>;

    /// The swept keys whose values it reads.
    fn sweep_keys(&self) -> Vec<&str>;

    /// A shell command whose output stands for the programs' version in the key.
    fn version_command(&self) -> Option<&str>;

    /// How long one of its programs may take.
    fn time_limit(&self) -> Option<Duration>;

    /// Variables for the programs, beside those inherited.
    fn environment(&self) -> Vec<(&str, &str)>;
}
