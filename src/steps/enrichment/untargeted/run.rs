//! Tests each list of features, and hands the results to the tables.

use metaboloom_analysis::enrichment::mummichog::activity::Scene;
use metaboloom_analysis::enrichment::mummichog::annotation::{Annotation, Hits};
use metaboloom_analysis::enrichment::mummichog::ions::Ion;
use metaboloom_analysis::enrichment::mummichog::modules::Network;
use metaboloom_analysis::enrichment::mummichog::null::Null;
use metaboloom_analysis::enrichment::mummichog::pathways::Pathways;
use metaboloom_analysis::enrichment::mummichog::{Version, gsea};
use metaboloom_data::text::{count, listed};
use metaboloom_data::{Model, Problem, Result};

use super::agreement::Agreement;
use super::graphs::Graphs;
use super::lists::{List, Study};
use super::tables::{self, PathwayRow, PathwayTables};
use super::{Untargeted, labels, matching};
use crate::steps::Task;

/// What all lists share.
#[derive(Clone, Copy)]
pub struct Matched<'a> {
    pub study: &'a Study,
    pub model: &'a Model,
    pub annotation: &'a Annotation,
    pub ions: &'a [Ion],
}

impl Untargeted {
    pub fn run(&self, is_gsea: bool, task: &mut Task) -> Result<()> {
        let (study, model): (Study, Model) =
            (Study::read(self, !is_gsea, task)?, task.input("model")?);
        let (annotation, ions) = matching::annotate(self, &study.peaks, &model, task)?;
        let labels = labels::read(self, &study, task)?;
        let null = Null {
            annotation: &annotation,
            labels: labels.as_ref(),
            permutations: self.permutations(),
            seed: task.seed(),
        };
        let matched = Matched {
            study: &study,
            model: &model,
            annotation: &annotation,
            ions: &ions,
        };
        let least = self.min_size.unwrap_or(if is_gsea {
            3
        } else {
            usize::from(self.compat.is_none())
        });
        let (pathways, network) = (
            Pathways::new(&annotation, &model, least),
            Network::new(&annotation, &model),
        );
        if pathways.members.iter().all(Vec::is_empty) {
            let cause = format!(
                "no pathway of the model has {}",
                count(least.max(1), "matched compound")
            );
            task.warn(Problem::new(
                cause,
                "check `min_size`, and that the model has pathways",
            ));
        }
        if model.links().is_empty() && self.modules && !is_gsea {
            task.warn(Problem::new(
                "the model has no reactions, so there are no modules",
                "set `modules: false`, or use a model with reactions",
            ));
        }

        let more: &[&str] = if is_gsea {
            &["score", "normalised_score", "leading_edge"]
        } else {
            &["familywise_p", "ease_p"]
        };
        let (mut tables, mut graphs) = (PathwayTables::new(matched, more), Graphs::new(matched));
        let (mut agreement, mut unmatched) = (Agreement::new(matched, task)?, Vec::new());
        for list in &study.lists {
            let hits = annotation.hits(&list.features);
            match &list.cluster {
                Some(cluster) if hits.units.is_empty() => {
                    unmatched.push(cluster);
                    continue;
                }
                None if hits.units.is_empty() && !is_gsea => task.warn(Problem::new(
                    "no significant feature matches a compound",
                    "raise `cutoff`, or check `mode`",
                )),
                _ => {}
            }
            let rows = if is_gsea {
                ranked(matched, &pathways, list, &hits, &null)?
            } else {
                self.counted(&pathways, list, &hits, &null)
            };
            let chosen = rows.iter().filter(|row| row.p_value < self.alpha);
            let mut compounds = Vec::from_iter(
                chosen
                    .flat_map(|row| tables::hit_compounds(matched, row))
                    .map(|(_, compound)| compound),
            );
            if !is_gsea {
                let scene = Scene {
                    model: &model,
                    annotation: &annotation,
                    network: &network,
                    hits: &hits,
                };
                let modules = if self.modules {
                    network.test(&list.features, &null, self.fits_gamma())
                } else {
                    Vec::new()
                };
                let of_modules = modules
                    .iter()
                    .filter(|tested| tested.p_value < self.alpha)
                    .flat_map(|tested| &tested.module.graph.nodes);
                let of_modules = Vec::from_iter(of_modules.copied());
                let least_evidence = self
                    .min_evidence
                    .unwrap_or(if self.version() == Version::V2 { 0 } else { 3 });
                let activity = scene.activity(&compounds, &of_modules, least_evidence);
                graphs.add(list, &scene, &modules, &activity);
                compounds = activity
                    .nodes
                    .into_iter()
                    .filter(|&node| scene.evidence(node).is_some())
                    .collect();
            }
            agreement.add(list, compounds);
            tables.add(list, &hits, rows);
        }
        if !unmatched.is_empty() {
            let cause = format!(
                "did not test {} without a matched feature: {}",
                count(unmatched.len(), "cluster"),
                listed(unmatched)
            );
            task.warn(Problem::new(
                cause,
                "nothing, unless that is most of them: then check `mode`",
            ));
        }
        tables.output(task)?;
        tables::output_matches(matched, task)?;
        if !is_gsea {
            graphs.output(self.modules, task)?;
        }
        agreement.output(task)
    }

    fn counted(
        &self,
        pathways: &Pathways,
        list: &List,
        hits: &Hits,
        null: &Null,
    ) -> Vec<PathwayRow> {
        let tested = pathways
            .test(&list.features, null, self.fits_gamma())
            .into_iter()
            .zip(&pathways.members)
            .zip(&pathways.tested);
        let rows = tested.map(|((tested, members), &pathway)| PathwayRow {
            pathway,
            overlap: tested.overlap,
            size: members.len(),
            fisher_p: tested.fisher_p,
            p_value: tested.p_value,
            tie_break: tested.fisher_p,
            more: vec![tested.familywise_p, tested.ease_p],
            units: members
                .iter()
                .copied()
                .filter(|&unit| hits.has_unit[unit as usize])
                .collect(),
        });
        rows.collect()
    }
}

/// The overlap and Fisher's p are those at the cutoff, for comparison only.
fn ranked(
    matched: Matched,
    pathways: &Pathways,
    list: &List,
    hits: &Hits,
    null: &Null,
) -> Result<Vec<PathwayRow>> {
    let (overlaps, fisher) = (pathways.overlaps(hits), pathways.fisher(hits));
    let tested = gsea::test(
        matched.annotation,
        pathways,
        &matched.study.scores(list)?,
        null,
    );
    let rows = tested
        .into_iter()
        .enumerate()
        .map(|(at, ranked)| PathwayRow {
            pathway: pathways.tested[at],
            overlap: overlaps[at],
            size: pathways.members[at].len(),
            fisher_p: fisher[at],
            p_value: ranked.p_value,
            tie_break: -ranked.normalised.abs(),
            more: vec![
                ranked.score,
                ranked.normalised,
                ranked.leading_edge.len() as f64,
            ],
            units: ranked.leading_edge,
        });
    Ok(rows.collect())
}
