//! `metaboloom export`.

use std::path::{Path, PathBuf};

use clap::Args;
use metaboloom_data::Problem;
use metaboloom_data::text::{count, listed};
use metaboloom_formats::encoding;

use super::{CommandResult, Context, Exit, WorkflowArgs, output};
use crate::export::{self, METHODS, Written};
use crate::report::Report;
use crate::secrets::ENV;
use crate::store::Store;
use crate::store::run_record::{RunRecord, State, TaskReport};
use crate::workflow::secrets;

#[derive(Args)]
pub struct Export {
    #[command(flatten)]
    workflow: WorkflowArgs,
    /// A new or empty folder for the crate
    #[arg(long, value_name = "DIR")]
    to: PathBuf,
    /// The licence of the data, as an SPDX id such as CC-BY-4.0 or a URL [default: the workflow's `license`]
    #[arg(long, alias = "licence")]
    license: Option<String>,
}

impl Export {
    pub(super) fn run(self, context: &Context) -> CommandResult {
        let options = self.workflow.options(context);
        let path = &self.workflow.workflow;
        let mut record = RunRecord::read(&options.results_folder(path))?;
        let overrides = match self.workflow.overrides.is_empty() {
            true => &record.workflow.overrides.clone(),
            false => &self.workflow.overrides,
        };
        crate::engine::hide_secrets(&mut record);
        // These two describe the results folder, which the crate is not.
        (record.kept, record.published) = (Vec::new(), None);
        let text = &self
            .current_text(&record, overrides)
            .map_err(|problem| problem.in_file(path.display()))?;
        let license = self
            .license
            .as_deref()
            .or(record.workflow.license.as_deref());
        let exported = export::export(
            &record,
            &Written { text, overrides },
            &Store::open(&options.cache)?,
            &Report(context.catalogue.entries().into()),
            &self.to,
            license,
        )?;
        if !exported.left_out.is_empty() {
            let names = exported
                .left_out
                .iter()
                .filter_map(|path| path.rsplit('/').next());
            output::warning(Problem::new(
                format!(
                    "the crate leaves out hidden files and others that may hold passwords: {}",
                    listed(names)
                ),
                "copy into it any that the workflow needs and that others may see",
            ));
        }
        let has_variables = |task: &TaskReport| {
            task.parameters[ENV]
                .as_object()
                .is_some_and(|set| !set.is_empty())
        };
        if record.tasks.iter().any(has_variables) {
            output::warning(Problem::new(
                "the crate's workflow holds the values under `env`, since it needs them to run",
                "if one is a secret, remove it from the workflow, set it in your shell, and run and export again",
            ));
        }
        if record.tasks.iter().any(|task| task.state == State::Skipped) {
            output::warning(Problem::new(
                "the last run left out some steps, and so does the crate",
                "run the whole workflow to export it all",
            ));
        }
        if license.is_none() {
            output::warning(Problem::new(
                "the crate says that no licence was chosen",
                "choose one with `--license CC-BY-4.0`, or `license:` in the workflow",
            ));
        }
        let inside = |name: &str| self.to.join(name).display().to_string();
        let files = count(exported.file_count, "file");
        output::say(format_args!(
            "Exported {files}. The methods are in {}, and `metaboloom run {}` runs it again",
            inside(METHODS),
            inside(&exported.workflow)
        ));
        Ok(Exit::Done)
    }

    /// A crate of an older version of the workflow would pass for the present one.
    fn current_text(&self, record: &RunRecord, overrides: &[String]) -> Result<String, Problem> {
        let (path, ran) = (&self.workflow.workflow, &record.workflow);
        let bytes =
            std::fs::read(path).map_err(|error| Problem::io("read the workflow", &error))?;
        let text = encoding::read(&bytes)?.0;
        if secrets::lacks_values(path, &text, overrides) {
            return Err(Problem::new(
                "the last run set a variable with `--set`, and its value was not recorded",
                "give `export` all the `--set` options of that run",
            ));
        }
        let (hidden_text, hidden_overrides) = secrets::hide(path, &text, overrides);
        if hidden_text != ran.text || hidden_overrides != ran.overrides {
            return Err(Problem::new(
                "the workflow has changed since its last run",
                "run it again, then export",
            ));
        }
        if !Path::new(&ran.path).exists() {
            return Err(Problem::new(
                "the workflow has moved since its last run",
                "run it again, then export",
            ));
        }
        Ok(text.into())
    }
}
