//! From a node whose links are settled to a task's full description, and its shards.

use std::path::Path;
use std::process::Command;
use std::sync::Arc;

use metaboloom_data::text::quoted;
use metaboloom_data::{Problem, Result};
use petgraph::graph::NodeIndex;

use super::pass::Pass;
use crate::engine::executor::{Failure, ask, guarded};
use crate::engine::fetch;
use crate::engine::files::TaskObjects;
use crate::engine::key::TaskSpec;
use crate::engine::plan::{Link, Supply};
use crate::quantity::show_duration;
use crate::secrets::hide_printed;
use crate::steps::{Expansion, External, Input, Memory, Recipe, Shard};
use crate::store::Artifact;
use crate::store::journal::Entry;
use crate::store::run_record::State;
use crate::workflow::Location;

impl Pass<'_, '_> {
    /// The shards are `None` if an input is not made yet; the description then has the inputs that are.
    pub(super) fn resolve(
        &mut self,
        index: NodeIndex,
    ) -> (TaskSpec, Result<Option<Vec<Shard>>, Box<Failure>>) {
        let node = &self.scheduler.plan.graph[index];
        let mut spec = TaskSpec {
            kind: node.kind.clone(),
            configured: node.configured.clone(),
            seed: node.seed,
            shard: None,
            sweep_values: node.sweep_values.clone(),
            program_version: None,
            inputs: Vec::with_capacity(node.links.len()),
        };
        let objects = TaskObjects::new(self.files, self.scheduler.store);
        let shards = (|| {
            for link in &node.links {
                spec.inputs.extend(self.input(link, index)?);
            }
            if let Some(external) = node.configured.step.external() {
                match self.program_version(external) {
                    Err(_) if self.scheduler.options.interrupt.is_raised() => return Ok(None),
                    version => spec.program_version = version?,
                }
            }
            if spec.inputs.len() < node.links.len() {
                return Ok(None);
            }
            let neighbour = &|path: &str| self.neighbour(&node.links, path);
            let expansion = Expansion {
                inputs: &spec.inputs,
                objects: &objects,
                seed: node.seed,
                neighbour,
            };
            guarded(|| node.configured.step.shards(&expansion)).map(Some)
        })();
        (
            spec,
            shards.map_err(|problem| {
                Box::new(Failure {
                    is_stale: objects.is_stale(),
                    ..problem.into()
                })
            }),
        )
    }

    /// The memory that a node's step expects to need, or that a step does which it repeats by a recipe.
    pub(super) fn estimate(&mut self, index: NodeIndex, spec: &TaskSpec) -> Memory {
        if let Some(known) = self.nodes[index.index()].estimate {
            return known;
        }
        let objects = &TaskObjects::new(self.files, self.scheduler.store);
        // An input that cannot be read is reported by the task itself.
        let of = |spec: &TaskSpec| {
            let neighbour = &|_: &str| Err(Problem::internal("an estimate names no file"));
            let expansion = Expansion {
                inputs: &spec.inputs,
                objects,
                seed: spec.seed,
                neighbour,
            };
            guarded(|| spec.configured.step.memory(&expansion)).unwrap_or_default()
        };
        let (graph, mut estimate) = (&self.scheduler.plan.graph, of(spec));
        let maker = |link: &Link| match link.supply {
            Supply::Output(maker, _) => Some(maker),
            Supply::File(_) => None,
        };
        for link in &graph[index].links {
            let makers =
                std::iter::successors(maker(link), |&node| maker(graph[node].links.first()?));
            let repeated = makers.take(link.recipe_depth);
            let repeated = repeated.filter_map(|node| self.nodes[node.index()].done.as_ref());
            estimate = repeated
                .map(|done| of(&done.spec))
                .fold(estimate, Memory::or);
        }
        *self.nodes[index.index()].estimate.insert(estimate)
    }

    fn input(&mut self, link: &Link, user: NodeIndex) -> Result<Option<Input>> {
        let (artifact, recipe) = match &link.supply {
            Supply::File(location) => (self.file(location, user)?, None),
            Supply::Output(node, output) => {
                let done = self.nodes[node.index()].done.as_ref();
                let Some(done) = done.filter(|done| done.report.state.has_outputs()) else {
                    return Ok(None);
                };
                let found = done
                    .report
                    .outputs
                    .iter()
                    .find(|known| known.name == *output)
                    .ok_or_else(|| {
                        Problem::new(
                            format!(
                                "{} gave no output {}",
                                quoted(&done.report.task),
                                quoted(output)
                            ),
                            "check the parameters of that step",
                        )
                    })?;
                (
                    Some(found.artifact.clone()),
                    self.recipe(*node, link.recipe_depth),
                )
            }
        };
        Ok(artifact.map(|artifact| Input {
            port: link.port.clone(),
            artifact,
            labels: link.labels.clone(),
            recipe,
        }))
    }

    fn file(&mut self, location: &Location, user: NodeIndex) -> Result<Option<Arc<Artifact>>> {
        let known = self.files.artifact(location)?;
        let (None, Location::Url { url, sha256 }) = (&known, location) else {
            return Ok(known);
        };
        let (key, may_fetch) = (
            fetch::key(sha256),
            self.may_run(user) && self.scheduler.home.is_writable(),
        );
        let scheduler = &mut *self.scheduler;
        if let Some(failure) = scheduler.failures.get(&key) {
            return Err(failure.problem.clone());
        }
        let mut state = State::Cached;
        if may_fetch && fetch::find(scheduler.home, url, sha256)?.is_none() {
            state = State::Ran;
            let interrupt = &scheduler.options.interrupt;
            match fetch::fetch(scheduler.home, url, sha256, interrupt, self.observer) {
                Err(problem) if !interrupt.is_raised() => {
                    scheduler.failures.insert(key, problem.clone().into());
                    return Err(problem);
                }
                _ => {}
            }
        }
        let Some(part) = fetch::find(scheduler.home, url, sha256)? else {
            return Ok(None);
        };
        // Named in the journal, so that gc keeps it with the run.
        if let Some(journal) = &mut scheduler.journal {
            journal.note(Entry {
                key: Some(key),
                ..Entry::new(format!("fetch {location}"), None, state)
            });
        }
        Ok(Some(
            self.files.add(location, vec![(location.clone(), part)]),
        ))
    }

    /// How a finished node was made, going back `depth` steps through first ports.
    fn recipe(&self, index: NodeIndex, depth: usize) -> Option<Arc<Recipe>> {
        let earlier_depth = depth.checked_sub(1)?;
        let (node, spec) = (
            &self.scheduler.plan.graph[index],
            &self.nodes[index.index()].done.as_ref()?.spec,
        );
        let mut inputs = spec.inputs[..node.links.len()].to_vec();
        if let Some(Supply::Output(earlier, _)) = node.links.first().map(|link| &link.supply) {
            inputs[0].recipe = self.recipe(*earlier, earlier_depth);
        }
        Some(Arc::new(Recipe {
            kind: spec.kind.to_string(),
            revisions: spec.configured.step.revisions(),
            parameters: spec.configured.parameters.clone(),
            seed: spec.seed,
            inputs,
        }))
    }

    /// A file that the user's file on the first link names.
    fn neighbour(&self, links: &[Link], path: &str) -> Result<Arc<Artifact>> {
        let Some(Supply::File(Location::Path(listing))) = links.first().map(|link| &link.supply)
        else {
            return Err(Problem::new(
                "only a file on disk can name other files",
                "give the sheet by its `path`",
            ));
        };
        let beside = |path: &str| {
            self.scheduler
                .plan
                .paths
                .resolve(&listing.with_file_name(""), path)
        };
        // A sheet written on Windows separates folders with backslashes.
        let path = Some(beside(path))
            .filter(|path| path.exists())
            .unwrap_or_else(|| beside(&path.replace('\\', "/")));
        self.files
            .artifact(&Location::Path(path))?
            .ok_or_else(|| Problem::internal("a path has no artifact"))
    }

    /// What a step's version command prints. Each distinct command runs once.
    fn program_version(&mut self, external: &dyn External) -> Result<Option<Arc<str>>> {
        let Some(script) = external.version_command() else {
            return Ok(None);
        };
        let (environment, folder) = (
            external.environment(),
            Path::new(".").join(&self.scheduler.plan.paths.folder),
        );
        let (timeout, interrupt) = (external.time_limit(), &self.scheduler.options.interrupt);
        let version = || {
            let mut shell = Command::new("/bin/sh");
            shell
                .args(["-c", script])
                .envs(environment.iter().copied())
                .current_dir(folder);
            let output = ask(&mut shell, timeout, &|| interrupt.is_raised())
                .map_err(|error| Problem::io("start the shell", &error))?;
            let output = output.ok_or_else(|| {
                let limit = show_duration(timeout.unwrap_or_default());
                Problem::new(
                    format!(
                        "the `version` command {} was stopped at the timeout of {limit}",
                        quoted(script)
                    ),
                    "raise `timeout`, or correct `version`",
                )
            })?;
            let printed = hide_printed(&[output.stdout, output.stderr].concat(), &environment);
            let printed = String::from_utf8_lossy(&printed).trim().to_owned();
            if !output.status.success() {
                let cause = format!(
                    "the `version` command {} failed ({}): {printed:.400}",
                    quoted(script),
                    output.status
                );
                return Err(Problem::new(
                    cause,
                    "install the program, or correct `version`",
                ));
            }
            Ok(printed.into())
        };
        let versions = &mut self.scheduler.program_versions;
        versions
            .entry(format!("{script:?} {environment:?} {timeout:?}"))
            .or_insert_with(version)
            .clone()
            .map(Some)
    }
}
