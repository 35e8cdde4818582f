//! The parameters, tables and messages of over-representation in sets.

use metaboloom_data::rows::Rows;
use metaboloom_data::text::{count, listed, number};
use metaboloom_data::{Clusters, Features, Problem, Result, Sets};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::background::{Compound, Members};
use super::{Inputs, Member, Outputs, PathwayTest, Selection, Unmatched, required};
use crate::Revision;
use crate::numerics::significance::{benjamini_hochberg, fisher_greater};

pub(crate) const REVISION: Revision = Revision("enrichment.sets", 3);

/// The `sets` method: Fisher's exact test, with all measured compounds as the background.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct OverRepresentation {
    /// Tests only pathways with at least this many measured compounds. Testing fewer lowers the q-values of the rest.
    #[schemars(range(min = 1))]
    pub min_size: usize,
    /// If `from` is statistics, features with a p-value below this count as significant.
    #[schemars(range(max = 1), extend("exclusiveMinimum" = 0))]
    pub cutoff: f64,
}

impl Default for OverRepresentation {
    fn default() -> Self {
        Self {
            min_size: 1,
            cutoff: 0.05,
        }
    }
}

impl OverRepresentation {
    pub(super) fn run(&self, inputs: Inputs, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let (clusters, sets) = (
            self.clusters(inputs.from, warnings)?,
            required(inputs.sets, "sets")?.0,
        );
        let (members, names) = (Members::new(&sets), inputs.names.as_ref());
        let background = members.identify(clusters.features(), names, warnings);
        let unmatched = unmatched(
            &background,
            &members,
            clusters.features(),
            names.is_some(),
            warnings,
        )?;
        Ok(Outputs {
            unmatched: Some(unmatched),
            ..self.test(&clusters, &sets, &background, warnings)
        })
    }

    /// Features that were not tested are not in the background.
    fn clusters(&self, from: Selection, warnings: &mut Vec<Problem>) -> Result<Clusters> {
        let statistics = match from {
            Selection::Clusters(clusters) => return Ok(clusters),
            Selection::Statistics(statistics) => statistics,
        };
        let p_values = statistics.p_values();
        let tested =
            Vec::from_iter((0..p_values.len()).filter(|&feature| !p_values[feature].is_nan()));
        let significant =
            Vec::from_iter((0..tested.len()).filter(|&at| p_values[tested[at]] < self.cutoff));
        if significant.is_empty() {
            warnings.push(Problem::note(
                format!(
                    "no p-value is below the `cutoff` of {}, so no pathway was tested",
                    number(self.cutoff)
                ),
                "raise it",
            ));
            return Clusters::new(statistics.features().select(&tested), Vec::new());
        }
        Clusters::new(
            statistics.features().select(&tested),
            vec![("significant".into(), significant)],
        )
    }

    pub(crate) fn describe(&self) -> String {
        format!(
            "Each cluster's distinct compounds were tested for over-representation in every set with at least {} by a one-sided Fisher's exact test, against all identified compounds as the background. P-values were adjusted within each cluster (Benjamini and Hochberg 1995).",
            count(self.min_size, "measured member")
        )
    }

    fn test(
        &self,
        clusters: &Clusters,
        sets: &Sets,
        background: &[Compound],
        warnings: &mut Vec<Problem>,
    ) -> Outputs {
        let mut pathways = Rows::like(&PathwayTest {
            cluster: Some(String::new()),
            cluster_size: Some(0),
            background: Some(0),
            ..PathwayTest::default()
        });
        let mut members = Rows::like(&Member {
            cluster: Some(String::new()),
            ..Member::default()
        });
        let (labels, features) = (clusters.labels(), clusters.features().names());
        let measured = by_set(background.iter(), sets);
        let is_large = |&set: &usize| measured[set].len() >= self.min_size;
        let tested: Vec<usize> = (0..sets.sets.len()).filter(is_large).collect();
        let mut nameless = Vec::new();
        for (label, (cluster, _)) in clusters.clusters().iter().enumerate() {
            let is_inside = |feature: &&usize| labels[**feature] == Some(label);
            let drawn =
                (background.iter()).filter(|each| each.is_among(|feature| is_inside(&&feature)));
            let (overlaps, drawn) = (by_set(drawn.clone(), sets), drawn.count());
            if drawn == 0 {
                nameless.push(cluster);
                continue;
            }
            let counts = |set: usize| (overlaps[set].len(), measured[set].len());
            let p_values: Vec<f64> = (tested.iter().map(|&set| counts(set)))
                .map(|(overlap, size)| fisher_greater(overlap, size, drawn, background.len()))
                .collect();
            let q_values = benjamini_hochberg(&p_values);
            let mut order: Vec<usize> = (0..tested.len()).collect();
            order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
            for test in order {
                let (set, (overlap, size)) = (&sets.sets[tested[test]], counts(tested[test]));
                let expected = (size * drawn) as f64 / background.len() as f64;
                pathways.push(PathwayTest {
                    cluster: Some(cluster.clone()),
                    pathway_id: set.id.clone(),
                    pathway: set.name.clone(),
                    overlap,
                    size,
                    fisher_p: p_values[test],
                    p_value: p_values[test],
                    q_value: q_values[test],
                    expected,
                    cluster_size: Some(drawn),
                    background: Some(background.len()),
                    ..PathwayTest::default()
                });
                for compound in &overlaps[tested[test]] {
                    for &feature in compound.features.iter().filter(is_inside) {
                        members.push(Member {
                            cluster: Some(cluster.clone()),
                            pathway_id: set.id.clone(),
                            pathway: set.name.clone(),
                            compound: compound.name.into(),
                            feature: features[feature].clone(),
                            ..Member::default()
                        });
                    }
                }
            }
        }
        if background.is_empty() {
            warnings.push(Problem::new(
                "no feature has a compound name, so nothing was tested",
                "check the step or the file on `names`",
            ));
        } else if tested.is_empty() {
            warnings.push(Problem::new(
                format!(
                    "no set has {}, so nothing was tested",
                    count(self.min_size, "measured member")
                ),
                "lower `min_size`, or use other sets",
            ));
        } else if !nameless.is_empty() {
            warnings.push(Problem::note(
                format!(
                    "did not test {} without a named compound: {}",
                    count(nameless.len(), "cluster"),
                    listed(nameless)
                ),
                "to test them, name their features in `names`",
            ));
        }
        Outputs {
            pathways,
            members,
            ..Outputs::default()
        }
    }
}

fn by_set<'a>(
    compounds: impl Iterator<Item = &'a Compound<'a>>,
    sets: &Sets,
) -> Vec<Vec<&'a Compound<'a>>> {
    let mut members = vec![Vec::new(); sets.sets.len()];
    for compound in compounds {
        compound
            .sets
            .iter()
            .for_each(|&set| members[set].push(compound));
    }
    members
}

/// Lists the compounds that no set holds. If that is all of them, the names or the sets are the wrong ones.
fn unmatched(
    background: &[Compound],
    members: &Members,
    features: &Features,
    has_names: bool,
    warnings: &mut Vec<Problem>,
) -> Result<Rows<Unmatched>> {
    let unmatched: Vec<&Compound> = background
        .iter()
        .filter(|each| each.sets.is_empty())
        .collect();
    let mut table = Rows::default();
    if unmatched.is_empty() {
        return Ok(table);
    }
    let names = listed(unmatched.iter().map(|each| each.name));
    if unmatched.len() == background.len() && !has_names {
        return Err(Problem::new(
            format!("no feature's name is a member of any set: {names}"),
            "name the features through `names` (an `annotate` step, or a table `feature,compound`) or a `compound` attribute, or use sets with the same names or ids",
        ));
    }
    for compound in &unmatched {
        let closest = members.closest(compound.name);
        for &feature in &compound.features {
            table.push(Unmatched {
                compound: compound.name.into(),
                feature: features.names()[feature].clone(),
                closest: closest.map(String::from),
            });
        }
    }
    warnings.push(Problem::note(
        format!(
            "no set holds {} of the {}, which count in the background only: {names}",
            unmatched.len(),
            count(background.len(), "compound")
        ),
        "check their spelling against the closest names in `unmatched`",
    ));
    Ok(table)
}
