//! What a kind of step declares about itself. The engine knows steps by these traits alone.

use std::path::Path;
use std::time::Duration;

use metaboloom_data::{Kind, Problem, Result};
use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Demand, Expansion, Memory, Shard, Task};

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
    #[allow(private_interfaces)]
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

/// A number beside a piece of code. Raise it whenever the code's output changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Revision(pub &'static str, pub u32);

/// A published source.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Citation {
    /// As [`Step::describe`] names it: "Wu et al. 2022".
    pub label: &'static str,
    /// The entry in a list of references.
    pub reference: &'static str,
}

/// A key of a step that names data.
#[derive(Debug, Clone, Copy)]
pub struct Port {
    pub(crate) name: &'static str,
    pub(crate) kind: Kind,
    /// Further kinds that it takes. The step finds out which it got from the input's artifact.
    pub(crate) other_kinds: &'static [Kind],
    pub(crate) about: &'static str,
    pub(crate) is_required: bool,
    pub(crate) shape: Shape,
    /// The kinds of step that must have made the data, nearest first, each through its first port.
    pub(crate) recipe: &'static [&'static str],
}

/// How many inputs a port names.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    One,
    List,
    /// Each entry `x` is a port `NAME.x` of its own.
    Map,
}

impl Port {
    /// A required port. `about` is its line in `metaboloom steps`.
    pub const fn new(name: &'static str, kind: Kind, about: &'static str) -> Self {
        Self {
            name,
            kind,
            other_kinds: &[],
            about,
            is_required: true,
            shape: Shape::One,
            recipe: &[],
        }
    }

    /// Takes these kinds too. A user's file is told by its header, and has the companions of the first kind.
    pub(crate) const fn or(mut self, kinds: &'static [Kind]) -> Self {
        self.other_kinds = kinds;
        self
    }

    /// Whether an artifact of this kind can be used as it is.
    pub(crate) fn takes(&self, kind: Kind) -> bool {
        kind == self.kind
            || self.other_kinds.contains(&kind)
            || self.kind == Kind::File
            || (self.kind == Kind::Table && kind != Kind::File)
    }

    /// "series", or "network or clusters".
    pub(crate) fn kind_names(&self) -> String {
        let kinds = [self.kind]
            .into_iter()
            .chain(self.other_kinds.iter().copied());
        Vec::from_iter(kinds.map(Kind::name)).join(" or ")
    }

    /// Lets a workflow leave it out.
    pub const fn optional(mut self) -> Self {
        self.is_required = false;
        self
    }

    pub(crate) const fn shaped(mut self, shape: Shape) -> Self {
        self.shape = shape;
        self
    }

    /// Asks for the [`Recipe`](super::Recipe) of the data, which then joins the key.
    pub(crate) const fn with_recipe(mut self, kinds: &'static [&'static str]) -> Self {
        self.recipe = kinds;
        self
    }
}

/// Something that a step gives.
#[derive(Debug, Clone, Copy)]
pub struct Output {
    /// Without an extension: the parts of the artifact add theirs.
    pub(crate) name: &'static str,
    pub(crate) kind: Kind,
    pub(crate) about: &'static str,
}

impl Output {
    /// `name` has no extension. `about` is its line in `metaboloom steps`.
    pub const fn new(name: &'static str, kind: Kind, about: &'static str) -> Self {
        Self { name, kind, about }
    }
}

/// Collects what [`Step::check`] finds, each under the parameter that the message should point at.
pub struct Checks<'a> {
    /// The folder of the workflow file.
    pub(crate) folder: &'a Path,
    /// The ports that the step names.
    pub(crate) ports: Vec<&'a str>,
    pub(crate) errors: Vec<(String, Problem)>,
    pub(crate) warnings: Vec<(String, Problem)>,
}

impl<'a> Checks<'a> {
    pub(crate) fn new(folder: &'a Path) -> Self {
        Self {
            folder,
            ports: Vec::new(),
            errors: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Refuses the workflow.
    pub fn error(&mut self, parameter: &str, problem: Problem) {
        self.errors.push((parameter.into(), problem));
    }

    /// Lets the workflow run, with a warning.
    pub fn warn(&mut self, parameter: &str, problem: Problem) {
        self.warnings.push((parameter.into(), problem));
    }
}
