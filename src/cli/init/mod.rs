//! `metaboloom init`.

mod design;
mod destination;
mod models;
mod series;
mod spectra;

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;
use metaboloom_analysis::transform::apparent_log_base;
use metaboloom_data::text::listed;
use metaboloom_data::{Features, Kind, Problem, Result, Series};
use metaboloom_formats::options::ReadOptions;
use serde_json::{Map, Value};

use super::inspect::{self, Examined};
use super::{CommandResult, Context, Exit, output};
use crate::steps::shell_quote;
use crate::store::relative_path;
use crate::workflow::{InputFile, Location, inline};

const QUICK_START: &str = include_str!("../../../workflows/quickstart.yaml");

#[derive(Args)]
pub struct Init {
    /// A table, or a file, folder or sheet of spectra [default: a simulated study]
    file: Option<String>,
    /// The kind of data to read it as [default: what its header shows]
    #[arg(long = "as", value_name = "KIND", value_parser = inspect::kinds(), requires = "file")]
    kind: Option<Kind>,
    /// A reader option, such as columns.time=Hours or samples=sheet.csv
    #[arg(long = "set", value_name = "OPTION=VALUE", requires = "file")]
    options: Vec<String>,
    /// The workflow file to write, or - to print it
    #[arg(long, value_name = "PATH", default_value = "workflow.yaml")]
    to: PathBuf,
    /// Replace that file if it exists, unless it is an input
    #[arg(long)]
    force: bool,
}

impl Init {
    pub(super) fn run(self, context: &Context) -> CommandResult {
        let (is_printed, shown) = (self.to == Path::new("-"), self.to.display().to_string());
        if (self.to.extension()).is_some_and(|end| end.eq_ignore_ascii_case("toml")) {
            let problem = Problem::new("`init` writes YAML", "end the name in `.yaml`");
            return Err(problem.in_file(shown).into());
        }
        if !is_printed {
            destination::check_replaceable(&self.to, self.force)?;
        }
        let workflow = match &self.file {
            Some(file) => {
                let (examined, inputs) = self.examine(file)?;
                if !is_printed {
                    destination::check_apart(&self.to, &inputs)?;
                }
                self.suited_to(&examined)?
            }
            None => QUICK_START[QUICK_START.find("metaboloom: 1").unwrap_or(0)..].into(),
        };
        let text = format!(
            "# Run this with `metaboloom run` and the name of this file. Each step writes its tables to a folder under results/.\n\
             # Change a parameter, and only what depends on it is computed again. `metaboloom steps KIND` lists the parameters.\n\n{workflow}"
        );
        if is_printed {
            let mut out = output::stdout();
            out.write_all(text.as_bytes())?;
            out.flush()?;
        } else {
            let schema = crate::workflow::schema::workflow(context.catalogue);
            destination::write(&self.to, &text, &schema)?;
            output::say(format_args!(
                "Wrote {shown}. Look it over, then: metaboloom run {}",
                shell_quote(&shown)
            ));
        }
        Ok(Exit::Done)
    }

    /// Reads the file with the options that it plainly asks for. Also gives every file that was read.
    fn examine(&self, file: &str) -> Result<(Examined, Vec<PathBuf>), super::Stop> {
        let mut settings = self.options.clone();
        let mut found = inspect::examine(file, self.kind, &settings);
        let may_have_sheet = self.kind.is_none_or(|kind| kind == Kind::Series)
            && found.as_ref().map_or(true, |found| {
                found.inspected.artifact.kind == Kind::Series && found.inspected.files.len() == 1
            });
        let sheets = if may_have_sheet {
            design::sheets_beside(Path::new(file))
        } else {
            Vec::new()
        };
        for sheet in &sheets {
            let offered = [
                &[format!("samples={}", inline(&sheet.to_string_lossy()))],
                &settings[..],
            ]
            .concat();
            // A sheet of another table names none of these samples, and fails.
            if let Ok(better) = inspect::examine(file, Some(Kind::Series), &offered) {
                (found, settings) = (Ok(better), offered);
                break;
            }
        }
        let mut examined = found?;
        let mut inputs = Vec::from_iter(
            examined
                .inspected
                .files
                .iter()
                .map(|file| PathBuf::from(&file.location)),
        );
        if examined.inspected.artifact.kind == Kind::Series {
            let warns = |examined: &Examined, remedy: &str| {
                examined
                    .inspected
                    .warnings
                    .iter()
                    .any(|warning| warning.remedy.contains(remedy))
            };
            let features = Path::new(file).with_file_name("features.csv");
            let is_unused = features.is_file()
                && examined.inspected.files.len()
                    == 1 + examined
                        .input
                        .companions
                        .iter()
                        .filter(|own| own.0 == "samples")
                        .count();
            inputs.extend(is_unused.then(|| features.clone()));
            let series: Series = examined.inspected.decode(&examined.inspected.artifact)?;
            let log_base = apparent_log_base(series.values()).filter(|_| series.log_base.is_none());
            let named_by = if series.experiments().len() < series.samples().len() {
                "experiment"
            } else {
                "sample"
            };
            let subjects = design::subject_pattern(&series).map(|pattern| {
                format!(
                    "columns.subject={{from: {named_by}, match: {}}}",
                    inline(pattern)
                )
            });
            drop(series);
            if let Some(base) = log_base {
                output::warning(Problem::new(
                    format!("the values look like logarithms, and were taken to be to base {base}"),
                    "if they are amounts, or the base is another, change `log_base` in the workflow",
                ).in_file(file));
            }
            let offers = [
                log_base.map(|base| format!("log_base={base}")),
                subjects,
                is_unused.then(|| format!("features={}", inline(&features.to_string_lossy()))),
            ];
            for offer in offers.into_iter().flatten() {
                settings.insert(0, offer);
                match inspect::examine(file, Some(Kind::Series), &settings) {
                    Ok(better) if !warns(&better, "they have no attributes") => examined = better,
                    _ => drop(settings.remove(0)),
                }
            }
        }
        examined.inspected.warnings.iter().for_each(output::problem);
        Ok((examined, inputs))
    }

    fn suited_to(
        &self,
        Examined {
            input, inspected, ..
        }: &Examined,
    ) -> Result<String> {
        let artifact = &inspected.artifact;
        let steps = match artifact.kind {
            Kind::Series => series::steps(&inspected.decode::<Series>(artifact)?),
            Kind::Spectra => spectra::steps(inspected)?,
            Kind::Network => "  groups: {uses: cluster, from: data, method: leiden}\n".into(),
            Kind::Clusters | Kind::Statistics
                if inspected
                    .decode::<Features>(artifact)?
                    .attributes()
                    .column("mz")
                    .is_some() =>
            {
                UNTARGETED.into()
            }
            Kind::Clusters | Kind::Statistics => PATHWAYS.into(),
            other => {
                let remedy = format!(
                    "give one of {}",
                    listed(["series", "spectra", "network", "clusters", "statistics"])
                );
                return Err(
                    Problem::new(format!("no analysis starts from {other}"), remedy)
                        .in_file(&input.location),
                );
            }
        };
        Ok(format!(
            "metaboloom: 1\nseed: 1\n\ninputs:\n  # `metaboloom inspect` says how a file is read.\n  data:\n{}\nsteps:\n{steps}",
            self.declaration(input)?
        ))
    }

    /// The input's paths, from the workflow file's folder, and the options that differ from their defaults.
    fn declaration(&self, input: &InputFile) -> Result<String> {
        let folder = self
            .to
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        let mut lines = String::new();
        for (key, location) in [("path", &input.location)].into_iter().chain(
            input
                .companions
                .iter()
                .map(|(port, location)| (*port, location)),
        ) {
            let path = match location {
                Location::Path(path) => seen_from(folder, path).to_string_lossy().into_owned(),
                other => other.to_string(),
            };
            lines += &format!("    {key}: {}\n", inline(&path));
        }
        let fields = |options: &ReadOptions| {
            serde_json::from_value::<Map<String, Value>>(serde_json::json!(options))
                .map_err(Problem::internal)
        };
        let defaults = fields(&ReadOptions::default())?;
        for (key, value) in fields(&input.options)?
            .iter()
            .filter(|(key, value)| defaults.get(*key) != Some(value))
        {
            if value["subject"]["match"].is_string() {
                lines += "    # This part of each name is taken to be a subject that recurs across the conditions.\n";
            }
            lines += &format!("    {key}: {}\n", inline(&without_nulls(value)));
        }
        Ok(lines)
    }
}

const UNTARGETED: &str = "  # Check the mode and the organism. `metaboloom models list` shows the models, which are fetched once.
  pathways: {uses: enrichment, from: data, method: mummichog, mode: positive, model: \"model:human-mfn\"}
";

const PATHWAYS: &str = "  # Features are looked up by their `compound`, or else by their own names.
  pathways: {uses: enrichment, from: data, method: sets, sets: builtin:central-metabolism}
";

fn without_nulls(value: &Value) -> Value {
    let Value::Object(fields) = value else {
        return value.clone();
    };
    let given = fields.iter().filter(|(_, value)| !value.is_null());
    given
        .map(|(key, value)| (key, without_nulls(value)))
        .collect()
}

/// A relative path stays relative, so that the workflow can move with its data.
fn seen_from(folder: &Path, path: &Path) -> PathBuf {
    let (Ok(from), Ok(to), true) = (
        folder.canonicalize(),
        std::path::absolute(path),
        path.is_relative(),
    ) else {
        return path.into();
    };
    let relative = relative_path(&from, &to);
    if relative.as_os_str().is_empty() {
        ".".into()
    } else {
        relative
    }
}
