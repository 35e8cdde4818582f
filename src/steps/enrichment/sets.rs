//! The parameters, tables and messages of over-representation in sets.

use metaboloom_analysis::numerics::significance::{benjamini_hochberg, fisher_greater};
use metaboloom_data::text::{count, listed, number};
use metaboloom_data::{Clusters, Features, Kind, Model, Names, Problem, Result, Sets, Statistics};
use metaboloom_formats::table::TableWriter;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::background::{Compound, Members};
use crate::steps::{Revision, Task};

pub const REVISION: Revision = Revision("enrichment.sets", 2);

/// Fisher's exact test of named compounds in sets, against the compounds that were measured.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct OverRepresentation {
    /// The fewest measured compounds that a set needs to be tested. Testing fewer sets lowers the q-values of the others.
    #[schemars(range(min = 1))]
    min_size: usize,
    /// With statistics, the features whose p-value is below this are the one cluster, `significant`.
    #[schemars(range(max = 1), extend("exclusiveMinimum" = 0))]
    cutoff: f64,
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
    pub fn run(&self, task: &mut Task) -> Result<()> {
        let (clusters, sets): (Clusters, Sets) = (self.clusters(task)?, read_sets(task)?);
        let names: Option<Names> = task.optional_input("names")?;
        let (members, mut warnings) = (Members::new(&sets), Vec::new());
        let background = members.identify(clusters.features(), names.as_ref(), &mut warnings);
        warnings.into_iter().for_each(|warning| task.warn(warning));
        let has_names = names.is_some();
        let unmatched = unmatched(&background, &members, clusters.features(), has_names, task)?;
        self.test(&clusters, &sets, &background, task)?;
        task.output_table("unmatched", unmatched)
    }

    /// Features that were not tested are not in the background.
    fn clusters(&self, task: &Task) -> Result<Clusters> {
        if task.port("from")?.artifact.kind != Kind::Statistics {
            return task.input("from");
        }
        let statistics: Statistics = task.input("from")?;
        let p_values = statistics.p_values();
        let tested =
            Vec::from_iter((0..p_values.len()).filter(|&feature| !p_values[feature].is_nan()));
        let significant =
            Vec::from_iter((0..tested.len()).filter(|&at| p_values[tested[at]] < self.cutoff));
        if significant.is_empty() {
            return Err(Problem::new(
                format!(
                    "no p-value is below the `cutoff` of {}",
                    number(self.cutoff)
                ),
                "raise it",
            ));
        }
        Clusters::new(
            statistics.features().select(&tested),
            vec![("significant".into(), significant)],
        )
    }

    pub fn describe(&self) -> String {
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
        task: &mut Task,
    ) -> Result<()> {
        let more = ["expected", "cluster_size", "background"];
        let mut pathways = TableWriter::new(
            ["cluster"]
                .iter()
                .chain(&super::PATHWAY_COLUMNS)
                .chain(&more),
        );
        let mut members =
            TableWriter::new(["cluster", "pathway_id", "pathway", "compound", "feature"]);
        let (labels, features) = (clusters.labels(), clusters.features().names());
        let measured = by_set(background.iter(), sets);
        let is_large = |&set: &usize| measured[set].len() >= self.min_size;
        let tested: Vec<usize> = (0..sets.sets.len()).filter(is_large).collect();
        let mut nameless = Vec::new();
        for (label, (cluster, _)) in clusters.clusters().iter().enumerate() {
            let is_inside = |feature: &&usize| labels[**feature] == Some(label);
            let drawn =
                (background.iter()).filter(|each| each.features.iter().any(|f| is_inside(&f)));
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
                pathways.cell(cluster).cell(&set.id).cell(&set.name);
                pathways.cell(overlap).cell(size);
                pathways.cell(p_values[test]).cell(p_values[test]);
                pathways.row(&[&q_values[test], &expected, &drawn, &background.len()]);
                for compound in &overlaps[tested[test]] {
                    for &feature in compound.features.iter().filter(is_inside) {
                        members.cell(cluster).cell(&set.id).cell(&set.name);
                        members.row(&[&compound.name, &features[feature]]);
                    }
                }
            }
        }
        if background.is_empty() {
            task.warn(Problem::new(
                "no feature has a compound name, so nothing was tested",
                "check the step or the file on `names`",
            ));
        } else if tested.is_empty() {
            task.warn(Problem::new(
                format!(
                    "no set has {}, so nothing was tested",
                    count(self.min_size, "measured member")
                ),
                "lower `min_size`, or use other sets",
            ));
        } else if !nameless.is_empty() {
            task.warn(Problem::new(
                format!(
                    "did not test {} without a named compound: {}",
                    count(nameless.len(), "cluster"),
                    listed(nameless)
                ),
                "nothing, unless you can name their features in `names`",
            ));
        }
        task.output_table("pathways", pathways)?;
        task.output_table("members", members)
    }
}

fn read_sets(task: &Task) -> Result<Sets> {
    match task.port("sets")?.artifact.kind {
        Kind::Model => Ok(task.input::<Model>("sets")?.sets()),
        _ => task.input("sets"),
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
    task: &mut Task,
) -> Result<TableWriter> {
    let unmatched: Vec<&Compound> = background
        .iter()
        .filter(|each| each.sets.is_empty())
        .collect();
    let mut table = TableWriter::new(["compound", "feature", "closest"]);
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
            table.row(&[&compound.name, &features.names()[feature], &closest]);
        }
    }
    task.warn(Problem::new(
        format!(
            "no set holds {} of the {}, which count in the background only: {names}",
            unmatched.len(),
            count(background.len(), "compound")
        ),
        "check their spelling against the closest names in `unmatched`",
    ));
    Ok(table)
}
