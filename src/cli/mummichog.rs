//! `metaboloom mummichog`: the original program's flags, as a workflow of one step.

use std::path::{Path, PathBuf};

use clap::Args;
use metaboloom_data::text::{path_component, quoted};
use metaboloom_data::{Problem, Result};
use metaboloom_formats::model::pinned::Pinned;
use serde_json::{Value, json};

use super::{CommandResult, Context, Stop, WorkflowArgs};
use crate::store::disk;

/// Starts each workflow that this command writes, and so may replace.
const MARK: &str =
    "# Written by `metaboloom mummichog`. Remove this line to keep your changes to it.";

#[derive(Args)]
pub struct Mummichog {
    /// The table: m/z, retention time, p-value, statistic and an optional id
    #[arg(short = 'f', long, value_name = "FILE")]
    infile: PathBuf,
    /// The name of the results folder, and of the workflow beside it
    #[arg(short, long, value_name = "NAME", default_value = "mcgresult")]
    output: String,
    /// The folder to put them in
    #[arg(short = 'k', long, value_name = "DIR", default_value = ".")]
    workdir: PathBuf,
    /// How the compounds were ionised; the original's default is pos_default
    #[arg(short, long, value_parser = ["positive", "negative", "mixed", "neutral", "pos_default", "dpj", "generic_positive"])]
    mode: String,
    /// The tolerance in ppm [default: 10]
    #[arg(short = 'u', long, value_name = "PPM")]
    instrument: Option<f64>,
    /// The p-value below which a feature is significant [default: chosen from the data]
    #[arg(short, long)]
    cutoff: Option<f64>,
    /// The number of random lists [default: 10000, or 100 with --compat]
    #[arg(short, long, value_name = "N")]
    permutation: Option<usize>,
    /// Whether an empirical compound needs a primary ion [default: true]
    #[arg(short = 'z', long = "force_primary_ion", alias = "force-primary-ion", value_name = "BOOL", value_parser = clap::builder::BoolishValueParser::new())]
    force_primary_ion: Option<bool>,
    /// With --compat, how p-values are taken from the null
    #[arg(short = 'd', long, value_parser = ["gamma", "rank", "non-parametric"])]
    modeling: Option<String>,
    /// The model: human_mfn, worm, mouse, yeast, a name from `models list`, or a file
    #[arg(short, long, value_name = "MODEL", default_value = "human_mfn")]
    network: String,
    /// The evidence score that a compound needs to be in the activity network
    #[arg(short, long, value_name = "N")]
    evidence: Option<u32>,
    /// Follow a release of the original, in place of our p-values and ion masses
    #[arg(long, value_parser = ["v1", "v2"])]
    compat: Option<String>,
    /// Fixes the random lists
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The number of cores to use [default: all]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    jobs: Option<u16>,
}

impl Mummichog {
    pub(super) fn run(self, context: &Context) -> CommandResult {
        let name = path_component(&self.output);
        let (path, text) = (self.workdir.join(format!("{name}.yaml")), self.workflow()?);
        if path.exists() && !std::fs::read_to_string(&path).is_ok_and(|old| old.starts_with(MARK)) {
            return Err(Problem::new(
                "a workflow of this name is there already",
                "choose another name with `-o`",
            )
            .in_file(path.display())
            .into());
        }
        let written = std::fs::create_dir_all(&self.workdir)
            .and_then(|()| disk::write(&path, text.as_bytes()));
        written.map_err(|error| {
            Stop::from(Problem::io("write the workflow", &error).in_file(path.display()))
        })?;
        let arguments = WorkflowArgs {
            params: None,
            workflow: path,
            overrides: Vec::new(),
            out: Some(self.workdir.join(name)),
            jobs: self.jobs,
            memory: None,
        };
        let (workflow, options) = arguments.load(context)?;
        super::run::run_here(&workflow, &options, &arguments.workflow, false, context)
    }

    /// Values are written as JSON, which is YAML too and keeps any path text.
    fn workflow(&self) -> Result<String> {
        if [self.instrument, self.cutoff]
            .into_iter()
            .flatten()
            .any(|value| !value.is_finite())
        {
            return Err(Problem::new(
                "`-u` and `-c` take finite numbers",
                "correct or remove them",
            ));
        }
        let model = match self.network.as_str() {
            "human_mfn" | "human" => json!("model:human-mfn"),
            "worm" => json!({"path": "model:human-mfn", "sheet": "worm_model_icel1273"}),
            short @ ("mouse" | "yeast") => json!(format!("model:{short}-gem")),
            name if name.starts_with("model:") => json!(name),
            name if Pinned::named(name).is_some() => json!(format!("model:{name}")),
            path => json!(self.locate(
                Path::new(path),
                "name a model's file, or one from `metaboloom models list`"
            )?),
        };
        let distribution = self
            .modeling
            .as_deref()
            .filter(|&name| name == "gamma" || self.compat.is_some());
        let settings = [
            ("from", json!(self.locate(&self.infile, "check the path")?)),
            ("model", model),
            ("mode", json!(self.mode)),
            ("tolerance_ppm", json!(self.instrument)),
            ("cutoff", json!(self.cutoff)),
            ("permutations", json!(self.permutation)),
            ("primary_ion", json!(self.force_primary_ion)),
            (
                "distribution",
                json!(distribution.map(|name| if name == "gamma" { name } else { "rank" })),
            ),
            ("min_evidence", json!(self.evidence)),
            ("compat", json!(self.compat)),
        ];
        let lines = String::from_iter(
            settings
                .iter()
                .filter(|(_, value)| *value != Value::Null)
                .map(|(key, value)| format!("    {key}: {value}\n")),
        );
        Ok(format!(
            "{MARK}\nmetaboloom: 1\nseed: {}\nsteps:\n  mummichog:\n    uses: enrichment\n    method: mummichog\n{lines}",
            self.seed
        ))
    }

    /// The original looks for files in the folder of `-k`.
    fn locate(&self, path: &Path, remedy: &str) -> Result<String> {
        let found = [path.to_owned(), self.workdir.join(path)]
            .into_iter()
            .find(|path| path.exists());
        let found = found.and_then(|path| std::path::absolute(path).ok());
        found
            .map(|path| path.to_string_lossy().into())
            .ok_or_else(|| {
                Problem::new(
                    format!("there is no file {}", quoted(&path.to_string_lossy())),
                    remedy,
                )
            })
    }
}
