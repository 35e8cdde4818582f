//! A run as SVG figures and one HTML page that needs no network. It reads only the run record and the stored objects.

mod finished;
mod images;
mod links;

mod overview;
mod page;
mod panel;
mod results;
mod steps_graph;

mod sweeps;
mod tables;

use std::panic::{AssertUnwindSafe, catch_unwind};

use metaboloom_data::{Kind, Problem, Result};
use metaboloom_plot::Figure;
use rayon::prelude::*;

use crate::engine::{Presentation, Presenter};
use crate::steps::Entry;
use crate::store::run_record::{OutputReport, RunRecord, StepRecord};
use crate::store::{Digest, Store};
use finished::Shown;
use results::{Done, Results};

/// Raise it whenever the page or a figure changes, so that the next run draws them again.
const REVISION: u32 = 1;

/// A figure loads its whole network, so larger ones are drawn one at a time.
const LARGE_NETWORK_BYTES: u64 = 16 << 20;

/// The kinds of step, which draw their own figures.
pub struct Report(pub Vec<Entry>);

impl Report {
    /// A kind that this program lacks has tables only.
    fn figures(&self, done: Done, results: &Results) -> Result<Vec<Figure>> {
        let Some(kind) = self.0.iter().find(|kind| *kind.name == *done.task.kind) else {
            return Ok(Vec::new());
        };
        // Its columns are those of any table, and its figure is that of a sweep.
        if kind.name == "collect" {
            return sweeps::of_collected(done, results);
        }
        let step = (kind.configure)(&done.task.parameters)?.step;
        step.figures(&Shown::new(done, results))
    }
}

/// What the page shows of one step.
struct Section<'a> {
    step: &'a StepRecord,
    /// Of a sweep as a whole.
    summary: Option<Figure>,
    variants: Vec<Variant<'a>>,
}

struct Variant<'a> {
    done: Done<'a>,
    figures: Result<Vec<Figure>>,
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
        let section = |step| {
            let variant = |&done| Variant {
                done,
                figures: guarded(|| self.figures(done, &results)),
            };
            Section {
                step,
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
                record
                    .steps
                    .par_iter()
                    .with_min_len(per_thread)
                    .map(section)
                    .collect::<Vec<Section>>()
            },
            || page::Data::new(&results),
        );
        let page = page::write(&results, &sections, data);
        let mut figures = Vec::new();
        for Section {
            summary, variants, ..
        } in sections
        {
            let step_folder = variants
                .first()
                .and_then(|variant| variant.done.folder().split('/').next());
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
        Presentation { page, figures }
    }
}

/// A figure that cannot be drawn must not cost the user the run.
fn guarded<T>(draw: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(draw))
        .unwrap_or_else(|_| Err(Problem::internal("the drawing failed")))
}
