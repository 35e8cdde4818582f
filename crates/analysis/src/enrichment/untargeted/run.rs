//! Tests each list of features, and hands the results to the tables.

use metaboloom_data::rows::Rows;
use metaboloom_data::text::{count, listed};
use metaboloom_data::{Model, Problem, Result};

use super::agreement::Agreements;
use super::graphs::Graphs;
use super::lists::{List, Study};
use super::tables::{self, PathwayRow, PathwayTables};
use super::{Untargeted, labels, matching};
use crate::enrichment::mummichog::activity::Scene;
use crate::enrichment::mummichog::annotation::{Annotation, Hits};
use crate::enrichment::mummichog::ions::Ion;
use crate::enrichment::mummichog::modules::Network;
use crate::enrichment::mummichog::null::Null;
use crate::enrichment::mummichog::pathways::Pathways;
use crate::enrichment::mummichog::{Version, gsea};
use crate::enrichment::{Inputs, Outputs, PathwayTest, required};

/// What all lists share.
#[derive(Clone, Copy)]
pub struct Matched<'a> {
    pub study: &'a Study,
    pub model: &'a Model,
    pub annotation: &'a Annotation,
    pub ions: &'a [Ion],
}

impl Untargeted {
    pub(crate) fn run(
        &self,
        is_gsea: bool,
        inputs: &Inputs,
        seed: u64,
        warnings: &mut Vec<Problem>,
    ) -> Result<Outputs> {
        let (study, model) = (
            Study::new(self, &inputs.from, !is_gsea, warnings)?,
            required(inputs.model.as_ref(), "model")?,
        );
        let (annotation, ions) = matching::annotate(self, &study.peaks, model, warnings)?;
        let labels = labels::of(self, &study, inputs.series.as_ref(), warnings)?;
        let null = Null {
            annotation: &annotation,
            labels: labels.as_ref(),
            permutations: self.permutations(),
            seed,
        };
        let matched = Matched {
            study: &study,
            model,
            annotation: &annotation,
            ions: &ions,
        };
        let least = self.min_size.unwrap_or(if is_gsea {
            3
        } else {
            usize::from(self.compat.is_none())
        });
        let (pathways, network) = (
            Pathways::new(&annotation, model, least),
            Network::new(&annotation, model),
        );
        if pathways.members.iter().all(Vec::is_empty) {
            let cause = format!(
                "no pathway of the model has {}",
                count(least.max(1), "matched compound")
            );
            warnings.push(Problem::new(
                cause,
                "check `min_size`, and that the model has pathways",
            ));
        }
        if model.links().is_empty() && self.modules && !is_gsea {
            warnings.push(Problem::new(
                "the model has no reactions, so there are no modules",
                "set `modules: false`, or use a model with reactions",
            ));
        }

        let (mut tables, mut graphs) = (PathwayTables::new(matched, is_gsea), Graphs::new(matched));
        let (mut agreement, mut unmatched) = (
            Agreements::new(matched, inputs.names.as_ref(), warnings),
            Vec::new(),
        );
        for list in &study.lists {
            let hits = annotation.hits(&list.features);
            match &list.cluster {
                Some(cluster) if hits.units.is_empty() => {
                    unmatched.push(cluster);
                    continue;
                }
                None if hits.units.is_empty() && !is_gsea => warnings.push(Problem::new(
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
            let chosen = rows.iter().filter(|row| row.test.p_value < self.alpha);
            let mut compounds = Vec::from_iter(
                chosen
                    .flat_map(|row| tables::hit_compounds(matched, row))
                    .map(|(_, compound)| compound),
            );
            if !is_gsea {
                let scene = Scene {
                    model,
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
            warnings.push(Problem::note(
                cause,
                "if that is most of them, check `mode`",
            ));
        }
        let (matches, compounds, summary) = tables::matches(matched);
        Ok(Outputs {
            pathways: tables.pathways,
            members: tables.members,
            matches: Some(matches),
            compounds: Some(compounds),
            summary: Some(Rows::from_iter([summary])),
            agreement: Some(agreement.table),
            ..if is_gsea {
                Outputs::default()
            } else {
                graphs.outputs(self.modules)?
            }
        })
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
            test: PathwayTest {
                overlap: tested.overlap,
                size: members.len(),
                fisher_p: tested.fisher_p,
                p_value: tested.p_value,
                familywise_p: Some(tested.familywise_p),
                ease_p: Some(tested.ease_p),
                ..PathwayTest::default()
            },
            tie_break: tested.fisher_p,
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
            test: PathwayTest {
                overlap: overlaps[at],
                size: pathways.members[at].len(),
                fisher_p: fisher[at],
                p_value: ranked.p_value,
                score: Some(ranked.score),
                normalised_score: Some(ranked.normalised),
                leading_edge: Some(ranked.leading_edge.len()),
                ..PathwayTest::default()
            },
            tie_break: -ranked.normalised.abs(),
            units: ranked.leading_edge,
        });
    Ok(rows.collect())
}
