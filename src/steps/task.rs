//! What a step sees while it runs: its inputs, its random stream, and a place for outputs and warnings.

use std::sync::Arc;

use metaboloom_data::port::{Source, Sources};
use metaboloom_data::{Kind, Problem, Result, SpectraSheet};
use metaboloom_formats::canonical::{Decode, Encode, Files, MAIN};
use metaboloom_formats::table::TableWriter;

use super::{Host, Revision, Stored};
use crate::store::{Artifact, Digest, Part};

/// Where the bytes of artifacts are kept.
pub trait Objects: Sync {
    fn read(&self, part: &Part) -> Result<Vec<u8>>;
    fn write(&self, bytes: &[u8]) -> Result<Digest>;
}

/// The data on a port, not yet read. All of it joins the task's key.
#[derive(Debug, Clone)]
pub struct Input {
    pub(crate) port: String,
    pub(crate) artifact: Arc<Artifact>,
    /// On a port that gathers, the sweep values or the shard that this input stands for.
    pub(crate) labels: Vec<(String, String)>,
    /// Present if the port asked for it.
    pub(crate) recipe: Option<Arc<Recipe>>,
}

impl Input {
    pub(crate) fn new(port: impl Into<String>, artifact: Arc<Artifact>) -> Self {
        Self {
            port: port.into(),
            artifact,
            labels: Vec::new(),
            recipe: None,
        }
    }

    /// One experiment's [`Spectra`] alone, on the same port.
    pub(crate) fn entry(&self, experiment: &str) -> Self {
        Self::new(&self.port, Arc::new(self.artifact.entry(experiment)))
    }

    pub(crate) fn stored<'a>(&'a self, objects: &'a dyn Objects) -> Stored<'a> {
        Stored {
            artifact: &self.artifact,
            recipe: self.recipe.as_deref(),
            objects,
        }
    }
}

/// How an input was made, so that a step can make it again from other data.
#[derive(Debug, Clone)]
pub struct Recipe {
    pub kind: String,
    pub revisions: Vec<Revision>,
    pub parameters: Arc<serde_json::Value>,
    /// Present if that step draws random numbers.
    pub seed: Option<u64>,
    pub inputs: Vec<Input>,
}

impl Recipe {
    pub(crate) fn sources<'a>(&'a self, objects: &'a dyn Objects) -> Ports<'a> {
        Ports {
            inputs: &self.inputs,
            objects,
        }
    }
}

/// A piece of a step that is a task of its own. Its key holds its name and these inputs only.
#[derive(Debug, Clone)]
pub struct Shard {
    pub(crate) name: String,
    pub(crate) inputs: Vec<Input>,
}

impl Shard {
    /// The name is distinct among the step's shards. The inputs are some of the step's own.
    pub fn new(name: impl Into<String>, inputs: Vec<Input>) -> Self {
        let name = name.into();
        Self { name, inputs }
    }

    /// One for each experiment of the spectra on a port, with that experiment's spectra alone.
    pub(crate) fn per_experiment(expansion: &Expansion, port: &str) -> Result<Vec<Self>> {
        let sheet: SpectraSheet = expansion.input(port)?;
        let spectra = expansion.port(port)?;
        let shards = sheet.experiments.into_iter().map(|row| Self {
            inputs: vec![spectra.entry(&row.experiment)],
            name: row.experiment,
        });
        Ok(shards.collect())
    }
}

/// The inputs of a task, as an analysis reads them.
pub(crate) struct Ports<'a> {
    inputs: &'a [Input],
    objects: &'a dyn Objects,
}

impl Sources for Ports<'_> {
    fn named(&self, port: &str) -> Vec<Box<dyn Source + '_>> {
        let inputs = self.inputs.iter().filter(|input| input.port == port);
        Vec::from_iter(inputs.map(|input| Box::new(input.stored(self.objects)) as _))
    }
}

/// What a step sees while it splits into shards.
pub struct Expansion<'a> {
    pub(crate) inputs: &'a [Input],
    pub(crate) objects: &'a dyn Objects,
    pub(crate) seed: Option<u64>,
    /// Finds a file by a path that is relative to the user's file on the first port.
    pub(crate) neighbour: &'a dyn Fn(&str) -> Result<Arc<Artifact>>,
}

impl Expansion<'_> {
    pub(crate) fn sources(&self) -> Ports<'_> {
        Ports {
            inputs: self.inputs,
            objects: self.objects,
        }
    }

    /// What [`Task::seed`] will be.
    pub fn seed(&self) -> u64 {
        self.seed.unwrap_or_default()
    }

    /// What is on a port, to give to a [`Shard`].
    pub fn port(&self, port: &str) -> Result<&Input> {
        find_port(self.inputs, port)
    }

    /// The data on a port, as for [`Task::input`].
    pub fn input<T: Decode>(&self, port: &str) -> Result<T> {
        self.read(self.port(port)?)
    }

    pub(crate) fn read<T: Decode>(&self, input: &Input) -> Result<T> {
        input.stored(self.objects).decode()
    }
}

/// One run of a step, or of one of its shards.
pub struct Task<'a> {
    inputs: &'a [Input],
    shard: Option<&'a str>,
    pub(crate) seed: Option<u64>,
    pub(crate) objects: &'a dyn Objects,
    /// Present for an [external](super::step::External) step.
    pub(crate) host: Option<&'a dyn Host>,
    pub(crate) outputs: Vec<(String, Artifact)>,
    pub(crate) warnings: Vec<Problem>,
    /// What its programs printed, kept whether or not it succeeds.
    pub(crate) log: Option<Part>,
}

impl<'a> Task<'a> {
    /// Starts the name of the port on which a gathering task gets an output of its shards.
    pub(crate) const SHARDS: &'static str = "shards.";

    pub(crate) fn new(
        inputs: &'a [Input],
        shard: Option<&'a str>,
        seed: Option<u64>,
        objects: &'a dyn Objects,
    ) -> Self {
        Self {
            inputs,
            shard,
            seed,
            objects,
            host: None,
            log: None,
            outputs: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// The data on a required port: a [`Series`](metaboloom_data::Series), [`Network`](metaboloom_data::Network),
    /// [`Clusters`](metaboloom_data::Clusters) or [`Statistics`](metaboloom_data::Statistics), as the port's kind says.
    pub fn input<T: Decode>(&self, port: &str) -> Result<T> {
        self.read(self.port(port)?)
    }

    /// The data on an optional port.
    pub fn optional_input<T: Decode>(&self, port: &str) -> Result<Option<T>> {
        let input = self.ports(port).next();
        input.map(|input| self.read(input)).transpose()
    }

    /// What is on a required port, for [`Self::bytes`].
    pub fn port(&self, port: &str) -> Result<&'a Input> {
        find_port(self.inputs, port)
    }

    pub(crate) fn sources(&self) -> Ports<'a> {
        Ports {
            inputs: self.inputs,
            objects: self.objects,
        }
    }

    pub(crate) fn inputs(&self) -> &'a [Input] {
        self.inputs
    }

    /// Every input on a port that takes several, in order.
    pub(crate) fn ports(&self, port: &str) -> impl Iterator<Item = &'a Input> {
        self.inputs.iter().filter(move |input| input.port == port)
    }

    /// One output of each shard with the shard's name, in the order of [`Step::shards`](super::Step::shards).
    pub fn shards(&self, output: &str) -> Vec<(&'a str, &'a Input)> {
        let named = |input: &'a Input| Some((input.labels.first()?.1.as_str(), input));
        let port = format!("{}{output}", Self::SHARDS);
        self.ports(&port).filter_map(named).collect()
    }

    /// The data of an input, as for [`Self::input`].
    pub fn read<T: Decode>(&self, input: &Input) -> Result<T> {
        input.stored(self.objects).decode()
    }

    /// The main file of an input, as it stands: CSV for every kind that is a table.
    pub fn bytes(&self, input: &Input) -> Result<Vec<u8>> {
        let part = input.artifact.parts.first();
        self.read_part(part.ok_or_else(|| Problem::internal("an input has no file"))?)
    }

    pub(crate) fn read_part(&self, part: &Part) -> Result<Vec<u8>> {
        self.objects.read(part)
    }

    /// The name of the shard that is running; empty in [`Step::run`](super::Step::run).
    pub fn shard(&self) -> &'a str {
        self.shard.unwrap_or_default()
    }

    /// Zero unless the step [is random](super::Step::is_random), since only then is it in the key.
    pub fn seed(&self) -> u64 {
        self.seed.unwrap_or_default()
    }

    /// Says what was dropped, filled or assumed. The warning is cached with the outputs.
    pub fn warn(&mut self, warning: Problem) {
        self.warnings.push(warning);
    }

    /// Gives an output, of a type that [`Self::input`] takes.
    pub fn output<T: Encode>(&mut self, name: &str, data: &T) -> Result<()> {
        self.output_files(name, T::KIND, data.encode())
    }

    /// Gives an output of [`Kind::Table`].
    pub fn output_table(&mut self, name: &str, table: TableWriter) -> Result<()> {
        self.output_files(name, Kind::Table, vec![(MAIN.into(), table.finish()?)])
    }

    /// Gives an output of [`Kind::File`], whose name ends in `suffix`, such as `.svg`.
    pub fn output_file(&mut self, name: &str, suffix: &str, bytes: Vec<u8>) -> Result<()> {
        self.output_files(name, Kind::File, vec![(suffix.into(), bytes)])
    }

    pub(crate) fn output_files(&mut self, name: &str, kind: Kind, files: Files) -> Result<()> {
        let artifact = self.store(kind, files)?;
        self.output_artifact(name, artifact);
        Ok(())
    }

    /// An output whose parts are stored already.
    pub(crate) fn output_artifact(&mut self, name: &str, artifact: Artifact) {
        self.outputs.push((name.into(), artifact));
    }

    /// Stores files without yet making them an output.
    pub(crate) fn store(&self, kind: Kind, files: Files) -> Result<Artifact> {
        let part = |(suffix, bytes): (String, Vec<u8>)| {
            Ok(Part {
                suffix,
                digest: self.objects.write(&bytes)?,
                size: bytes.len() as u64,
            })
        };
        let parts = files.into_iter().map(part).collect::<Result<_>>()?;
        Ok(Artifact { kind, parts })
    }
}

fn find_port<'a>(inputs: &'a [Input], port: &str) -> Result<&'a Input> {
    let input = inputs.iter().find(|input| input.port == port);
    input.ok_or_else(|| Problem::internal(format!("nothing is on the port {port}")))
}
