//! A run as the methods section of a paper: a paragraph for each stage, and the references.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;

use crate::steps::Read;
use crate::store::run_record::{RunRecord, StepRecord, TaskReport};

/// The kinds of step that each paragraph tells of. Others come last.
const STAGES: [(&str, &[&str]); 7] = [
    ("Data", &["simulate"]),
    (
        "Spectra",
        &["preprocess", "quantify", "extract", "annotate"],
    ),
    ("Preparation", &["transform", "merge", "qc"]),
    (
        "Time courses",
        &["smooth", "growth", "flux", "fpca", "profiles"],
    ),
    (
        "Statistics",
        &["pca", "compare", "regression", "momentum", "icarh"],
    ),
    ("Networks", &["network", "cluster", "bootstrap"]),
    ("Pathways", &["enrichment"]),
];
const SPECTRA: usize = 1;
/// What a paper calls the analyses that take a series.
const NOUNS: [(&str, &str); 13] = [
    ("smooth", "smoothing"),
    ("growth", "growth rates"),
    ("flux", "fluxes"),
    ("fpca", "functional PCA"),
    ("profiles", "time profiles"),
    ("pca", "PCA"),
    ("compare", "comparing groups"),
    ("regression", "regression"),
    ("momentum", "momentum"),
    ("icarh", "iCARH"),
    ("network", "the network"),
    ("enrichment", "pathway analysis"),
    ("figure", "a figure"),
];
/// Ports whose source a reader needs to know, and how to say it.
const SOURCES: [(&str, &str); 6] = [
    ("sets", "The pathways were those of"),
    ("pathways", "The pathways were those of"),
    ("model", "The metabolic model came from"),
    ("known", "The known reactions were those of"),
    ("reactions", "The reactions were those of"),
    ("library", "The reference signals were those of"),
];

pub struct Methods {
    /// Each with its heading.
    pub paragraphs: Vec<(&'static str, String)>,
    pub references: Vec<String>,
}

impl Methods {
    /// `steps` has the main results before any sweeps. `describe` tells what a finished task did, if its kind is known.
    pub fn new<'a>(
        record: &RunRecord,
        steps: impl Iterator<Item = &'a StepRecord>,
        describe: &dyn Fn(&TaskReport) -> Option<String>,
    ) -> Self {
        let done = Vec::from_iter(record.tasks.iter().filter(|task| task.state.has_outputs()));
        let mut by_step = BTreeMap::<Option<&str>, Vec<&TaskReport>>::new();
        done.iter()
            .for_each(|task| by_step.entry(task.step.as_deref()).or_default().push(task));
        let reads = by_step.remove(&None).unwrap_or_default();
        let (mut stages, mut references) = (
            vec![IndexSet::<String>::new(); STAGES.len() + 1],
            BTreeMap::new(),
        );
        stages[SPECTRA].extend(Read::methods(reads.iter().flat_map(|read| &read.warnings)));
        for step in steps.filter(|step| !step.methods.is_empty()) {
            let tasks = by_step
                .get(&Some(step.name.as_str()))
                .map_or(&[][..], Vec::as_slice);
            let Some(first) = tasks.iter().find(|task| task.shard.is_none()) else {
                continue;
            };
            let text = describe(first).unwrap_or_else(|| step.methods[0].clone());
            let stage = STAGES
                .iter()
                .position(|(_, kinds)| kinds.contains(&step.kind.as_str()))
                .unwrap_or(STAGES.len());
            let text = match purpose(record, step, &by_step) {
                Some(purpose) => format!("For {purpose}, {}", lower_first(&text)),
                None => text,
            };
            let own = if step.kind == "command" {
                vec![text]
            } else {
                sentences(&text)
            };
            stages[stage].extend(
                own.into_iter()
                    .chain(sources(record, step, first, &reads))
                    .chain(variations(step, tasks)),
            );
            references.extend(
                step.citations
                    .iter()
                    .map(|(label, reference)| (label, reference)),
            );
        }
        let headings = STAGES.iter().map(|stage| stage.0).chain(["Further steps"]);
        let filled = headings
            .zip(stages)
            .filter(|(_, sentences)| !sentences.is_empty());
        let mut paragraphs = Vec::from_iter(
            filled.map(|(heading, sentences)| (heading, Vec::from_iter(sentences).join(" "))),
        );

        let versions = BTreeSet::from_iter(
            done.iter()
                .filter_map(|task| Some(&*task.origin.as_ref()?.version)),
        );
        let seeds = BTreeSet::from_iter(
            done.iter()
                .filter(|task| task.shard.is_none())
                .filter_map(|task| task.seed),
        );
        let seeds = if seeds.is_empty() {
            String::new()
        } else {
            format!(
                ", with random seed {}",
                joined(seeds.iter().map(u64::to_string))
            )
        };
        if !versions.is_empty() {
            paragraphs.push((
                "Software",
                format!(
                    "The data were analysed with Metaboloom {}{seeds}.",
                    joined(versions)
                ),
            ));
        }
        Self {
            paragraphs,
            references: references.into_values().cloned().collect(),
        }
    }

    pub fn markdown(&self) -> String {
        let mut text = String::from("# Methods\n");
        text.extend(
            self.paragraphs
                .iter()
                .map(|(heading, paragraph)| format!("\n**{heading}.** {paragraph}\n")),
        );
        if !self.references.is_empty() {
            text += "\n## References\n\n";
            text.extend(
                self.references
                    .iter()
                    .map(|reference| format!("- {reference}\n")),
            );
        }
        text
    }
}

/// What a `transform` prepares for, if other steps take the data as they were before it.
fn purpose(
    record: &RunRecord,
    step: &StepRecord,
    tasks: &BTreeMap<Option<&str>, Vec<&TaskReport>>,
) -> Option<String> {
    let input = |step: &StepRecord| {
        let inputs = &tasks.get(&Some(step.name.as_str()))?.last()?.inputs;
        inputs
            .iter()
            .find(|input| input.port == "from")
            .map(|input| &input.artifact)
    };
    let own = input(step).filter(|_| step.kind == "transform")?;
    record
        .steps
        .iter()
        .find(|other| other.name != step.name && other.kind != "qc" && input(other) == Some(own))?;
    // Each step follows those that it uses.
    let (mut prepared, mut users) = (vec![&step.name], IndexSet::new());
    for user in &record.steps {
        if user
            .connections
            .iter()
            .any(|connection| prepared.contains(&&connection.step))
        {
            prepared.extend((user.kind == "transform").then_some(&user.name));
            users.extend(
                NOUNS
                    .iter()
                    .find(|(kind, _)| *kind == user.kind)
                    .map(|(_, noun)| *noun),
            );
        }
    }
    Some(if users.is_empty() {
        "a separate table".into()
    } else {
        joined(users)
    })
}

fn lower_first(text: &str) -> String {
    let mut letters = text.chars();
    letters
        .next()
        .into_iter()
        .flat_map(char::to_lowercase)
        .chain(letters)
        .collect()
}

/// A sentence ends at a full stop before a capital, which "et al. 2022" lacks.
fn sentences(text: &str) -> Vec<String> {
    let mut sentences = Vec::<String>::new();
    for piece in text.split_inclusive(". ") {
        match sentences.last_mut() {
            Some(last) if !piece.starts_with(char::is_uppercase) => last.push_str(piece),
            _ => sentences.push(piece.into()),
        }
    }
    sentences
        .iter()
        .map(|sentence| sentence.trim_end().into())
        .collect()
}

/// Where a step's pathways, model or library came from.
fn sources(
    record: &RunRecord,
    step: &StepRecord,
    task: &TaskReport,
    reads: &[&TaskReport],
) -> Vec<String> {
    let source = |&(port, phrase): &(&str, &str)| {
        let maker = step
            .connections
            .iter()
            .find(|connection| connection.port == port);
        let maker = maker.and_then(|connection| {
            record
                .steps
                .iter()
                .find(|other| other.name == connection.step)
        });
        if let Some(maker) = maker {
            return Some(format!(
                "{phrase} {}.",
                if maker.kind == "simulate" {
                    "the simulation itself"
                } else {
                    "the output of an earlier step"
                }
            ));
        }
        let given = task.inputs.iter().filter(|input| input.port == port);
        let read = |artifact| {
            reads.iter().find(|read| {
                read.outputs
                    .iter()
                    .any(|output| output.artifact == artifact)
            })
        };
        let names = Vec::from_iter(given.filter_map(|input| read(input.artifact.clone())).map(
            |read| {
                let location = read.task.strip_prefix("read ").unwrap_or(&read.task);
                match location.strip_prefix("builtin:") {
                    Some(name) => format!("Metaboloom's built-in table {name}"),
                    None => location.rsplit('/').next().unwrap_or(location).into(),
                }
            },
        ));
        (!names.is_empty()).then(|| format!("{phrase} {}.", joined(names)))
    };
    SOURCES
        .iter()
        .filter(|_| step.kind != "command")
        .filter_map(source)
        .collect()
}

/// A sweep is told by its first variant and its lists of values.
fn variations(step: &StepRecord, tasks: &[&TaskReport]) -> Vec<String> {
    let sweeps = step
        .sweeps
        .iter()
        .map(|(key, values)| format!("{key} = {}", joined(values)));
    let sweeps = (!step.sweeps.is_empty()).then(|| {
        format!(
            "This was done for {}.",
            Vec::from_iter(sweeps).join("; and for ")
        )
    });
    let programs = IndexSet::<&str>::from_iter(
        tasks
            .iter()
            .filter_map(|task| task.program_version.as_deref()?.lines().next()),
    );
    let programs = (!programs.is_empty())
        .then(|| format!("The program's version was \"{}\".", joined(programs)));
    sweeps.into_iter().chain(programs).collect()
}

/// "a, b and c"; a long list by its ends.
fn joined<S: AsRef<str>>(items: impl IntoIterator<Item = S>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.as_ref().into()).collect();
    match items.as_slice() {
        [first, second, .., last] if items.len() > 12 => {
            format!("{first}, {second}, …, {last} ({} values)", items.len())
        }
        [rest @ .., last] if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}
