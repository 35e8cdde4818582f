//! A run as SVG figures and one HTML page that needs no network. It reads only the run record and the stored objects.

mod findings;
mod finished;
mod images;
mod links;

pub mod messages;
mod overview;
mod page;
mod panel;
mod results;
mod steps_graph;

mod sweeps;
mod tables;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use metaboloom_analysis::Finding;
use metaboloom_data::{Kind, Problem, Result};
use metaboloom_plot::Figure;
use rayon::prelude::*;

use crate::engine::{Presentation, Presenter};
use crate::export::methods::Methods;
use crate::steps::{Entry, Step};
use crate::store::run_record::{OutputReport, RunRecord, StepRecord, TaskReport};
use crate::store::{Digest, Store};
pub use findings::main_findings;
use finished::Shown;
use results::{Done, Results};

/// Raise it whenever the page or a figure changes, so that the next run draws them again.
const REVISION: u32 = 2;

/// A figure loads its whole network, so larger ones are drawn one at a time.
const LARGE_NETWORK_BYTES: u64 = 16 << 20;

/// The kinds of step, which draw their own figures.
pub struct Report(pub Vec<Entry>);

impl Report {
    /// `None` for a kind that this program lacks, which has tables only.
    fn step(&self, done: Done) -> Result<Option<Arc<dyn Step>>> {
        let kind = self.0.iter().find(|kind| *kind.name == *done.task.kind);
        kind.map(|kind| Ok((kind.configure)(&done.task.parameters)?.step))
            .transpose()
    }

    fn figures(&self, done: Done, results: &Results) -> Result<Vec<Figure>> {
        // Its columns are those of any table, and its figure is that of a sweep.
        if &*done.task.kind == "collect" {
            return sweeps::of_collected(done, results);
        }
        self.step(done)?.map_or(Ok(Vec::new()), |step| {
            step.figures(&Shown::new(done, results))
        })
    }

    fn findings(&self, done: Done, results: &Results) -> Result<Vec<Finding>> {
        let step = self.step(done)?.filter(|_| results.speaks(done));
        step.map_or(Ok(Vec::new()), |step| {
            step.findings(&Shown::new(done, results))
        })
    }

    /// The record's own text is used for a command, since it has the script as it was written.
    fn describe(&self, done: Done, results: &Results) -> Option<String> {
        let step = self
            .step(done)
            .ok()?
            .filter(|step| step.external().is_none())?;
        guarded(|| step.describe_run(&Shown::new(done, results))).ok()
    }
}

/// What the page shows of one step.
struct Section<'a> {
    step: &'a StepRecord,
    /// In the record.
    position: usize,
    /// Of a sweep as a whole.
    summary: Option<Figure>,
    variants: Vec<Variant<'a>>,
}

struct Variant<'a> {
    done: Done<'a>,
    figures: Result<Vec<Figure>>,
    findings: Vec<Finding>,
    /// Why there are none, if they could not be made.
    fault: Option<Problem>,
    /// What it did.
    methods: Option<String>,
}

impl Presenter for Report {
    /// Of all that the page says, but for when and where things ran.
    fn key(&self, record: &RunRecord) -> Digest {
        let mut text = Vec::new();
        let run = (
            env!("CARGO_PKG_VERSION"),
            REVISION,
            record.status,
            &record.workflow.description,
            &record.files,
            Vec::from_iter(record.kept.iter().map(|task| task.key)),
        );
        // Writing to memory cannot fail.
        let _ = serde_json::to_writer(&mut text, &run);
        for task in &record.tasks {
            let digests = Vec::from_iter(
                task.outputs
                    .iter()
                    .flat_map(|output| &output.artifact.parts)
                    .map(|part| part.digest),
            );
            let _ = serde_json::to_writer(
                &mut text,
                &(
                    &task.task,
                    task.key,
                    task.state.has_outputs(),
                    &task.error,
                    digests,
                ),
            );
        }
        Digest::of(&text)
    }

    fn present(&self, record: &RunRecord, store: &Store) -> Presentation {
        let results = Results::new(record, store);
        let is_large = |output: &OutputReport| {
            let mut parts = output.artifact.parts.iter();
            output.artifact.kind == Kind::Network
                && parts.any(|part| part.size > LARGE_NETWORK_BYTES)
        };
        let is_serial = results
            .shown()
            .flat_map(|done| &done.task.outputs)
            .any(is_large);
        let per_thread = if is_serial { usize::MAX } else { 1 };
        let section = |&(position, step): &(usize, _)| {
            let variant = |&done: &_| {
                let findings = guarded(|| self.findings(done, &results));
                Variant {
                    done,
                    figures: guarded(|| self.figures(done, &results)),
                    fault: findings.as_ref().err().cloned(),
                    findings: findings.unwrap_or_default(),
                    methods: self.describe(done, &results),
                }
            };
            Section {
                step,
                position,
                summary: guarded(|| sweeps::of_sweep(results.variants(&step.name)))
                    .ok()
                    .flatten(),
                variants: results
                    .shown_variants(&step.name)
                    .par_iter()
                    .with_min_len(per_thread)
                    .map(variant)
                    .collect(),
            }
        };
        let (sections, data) = rayon::join(
            || {
                results
                    .steps
                    .par_iter()
                    .with_min_len(per_thread)
                    .map(section)
                    .collect::<Vec<Section>>()
            },
            || page::Data::new(&results),
        );
        let describe = |task: &TaskReport| {
            let mut variants = sections.iter().flat_map(|section| &section.variants);
            variants
                .find(|variant| variant.done.name() == task.task)?
                .methods
                .clone()
        };
        let methods = Methods::new(
            record,
            results.steps.iter().map(|(_, step)| *step),
            &describe,
        );
        let page = page::write(&results, &sections, data, &methods);
        let mut figures = Vec::new();
        for Section {
            summary, variants, ..
        } in sections
        {
            let step_folder = variants.first().map(|variant| variant.done.step_folder());
            let summary = step_folder
                .zip(summary)
                .map(|(folder, figure)| (folder, vec![figure]));
            for (folder, own) in summary.into_iter().chain(
                variants
                    .into_iter()
                    .map(|variant| (variant.done.folder(), variant.figures.unwrap_or_default())),
            ) {
                figures.extend(
                    own.into_iter()
                        .map(|figure| (format!("{folder}/{}.svg", figure.name), figure.svg)),
                );
            }
        }
        Presentation {
            page,
            methods: methods.markdown(),
            figures,
        }
    }
}

/// A figure that cannot be drawn must not cost the user the run.
fn guarded<T>(draw: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(draw))
        .unwrap_or_else(|_| Err(Problem::internal("the drawing failed")))
}
