//! The tables of pathways, their members, matches and empirical compounds.

use metaboloom_data::rows::Rows;

use super::lists::List;
use super::run::Matched;
use crate::enrichment::mummichog::annotation::Hits;
use crate::enrichment::{EmpiricalCompound, Match, Member, PathwayTest, Summary};
use crate::numerics::significance::benjamini_hochberg;

pub struct PathwayRow {
    /// Its position in the model.
    pub pathway: usize,
    /// The columns that the method itself gives.
    pub test: PathwayTest,
    /// Orders equal p-values.
    pub tie_break: f64,
    /// The units that drive it.
    pub units: Vec<u32>,
}

pub struct PathwayTables<'a> {
    matched: Matched<'a>,
    pub pathways: Rows<PathwayTest>,
    pub members: Rows<Member>,
}

impl<'a> PathwayTables<'a> {
    pub fn new(matched: Matched<'a>, is_gsea: bool) -> Self {
        let (counted, ranked) = ((!is_gsea).then_some(0.0), is_gsea.then_some(0.0));
        Self {
            matched,
            pathways: Rows::like(&PathwayTest {
                cluster: matched.cluster(),
                familywise_p: counted,
                ease_p: counted,
                score: ranked,
                normalised_score: ranked,
                leading_edge: is_gsea.then_some(0),
                compounds: Some(String::new()),
                ..PathwayTest::default()
            }),
            members: Rows::like(&member(matched.cluster(), false, Match::default())),
        }
    }

    pub fn add(&mut self, list: &List, hits: &Hits, mut rows: Vec<PathwayRow>) {
        let Matched {
            model, annotation, ..
        } = self.matched;
        rows.sort_by(|a, b| {
            a.test
                .p_value
                .total_cmp(&b.test.p_value)
                .then(a.tie_break.total_cmp(&b.tie_break))
        });
        let p_value = |row: &PathwayRow| {
            if row.test.size > 0 {
                row.test.p_value
            } else {
                f64::NAN
            }
        };
        let q_values = benjamini_hochberg(&Vec::from_iter(rows.iter().map(p_value)));
        for (row, q_value) in rows.into_iter().zip(q_values) {
            let (pathway, mut names) = (&model.pathways()[row.pathway], indexmap::IndexSet::new());
            for (unit, compound) in hit_compounds(self.matched, &row) {
                names.insert(model.compounds()[compound as usize].name.as_str());
                for &(feature, ion) in &annotation.units[unit as usize].ions {
                    let found = self.matched.row(compound, ion, feature, Some(unit));
                    self.members.push(Member {
                        pathway_id: pathway.id.clone(),
                        pathway: pathway.name.clone(),
                        ..member(list.cluster.clone(), list.has(feature), found)
                    });
                }
            }
            self.pathways.push(PathwayTest {
                cluster: list.cluster.clone(),
                pathway_id: pathway.id.clone(),
                pathway: pathway.name.clone(),
                q_value: if row.test.size > 0 { q_value } else { 1.0 },
                expected: (row.test.size * hits.units.len()) as f64 / annotation.units.len() as f64,
                compounds: Some(Vec::from_iter(names).join("; ")),
                ..row.test
            });
        }
    }
}

/// Each driving unit with each of its candidates that is in the pathway.
pub fn hit_compounds(matched: Matched, row: &PathwayRow) -> Vec<(u32, u32)> {
    let members = &matched.model.pathways()[row.pathway].compounds;
    let pairs = row.units.iter().flat_map(|&unit| {
        matched.annotation.units[unit as usize]
            .candidates
            .iter()
            .map(move |&compound| (unit, compound))
    });
    pairs
        .filter(|(_, compound)| members.contains(compound))
        .collect()
}

/// The matches, the empirical compounds, and the counts of both.
pub fn matches(matched: Matched) -> (Rows<Match>, Rows<EmpiricalCompound>, Summary) {
    let Matched {
        study,
        model,
        annotation,
        ions,
    } = matched;
    let matches = annotation
        .matches
        .iter()
        .map(|found| matched.row(found.compound, found.ion, found.feature, found.unit));
    let listed = Vec::from_iter(study.lists.iter().flat_map(|list| &list.features).copied());
    let hits = annotation.hits(&listed);
    let compounds = (0..).zip(&annotation.units).map(|(number, unit)| {
        let candidates = unit
            .candidates
            .iter()
            .map(|&compound| &model.compounds()[compound as usize]);
        EmpiricalCompound {
            empirical_compound: unit_name(number),
            features: joined(
                unit.ions
                    .iter()
                    .map(|&(feature, _)| &study.features.names()[feature as usize]),
            ),
            ions: joined(unit.ions.iter().map(|&(_, ion)| &ions[ion as usize].name)),
            compound_ids: joined(candidates.clone().map(|compound| &compound.id)),
            compounds: joined(candidates.map(|compound| &compound.name)),
            evidence: unit.evidence as usize,
            significant: hits.has_unit[number as usize],
        }
    });
    let summary = Summary {
        features: study.peaks.len(),
        cutoff: study.cutoff,
        significant_features: listed.len(),
        matches: annotation.matches.len(),
        matched_features: annotation
            .matches
            .chunk_by(|a, b| a.feature == b.feature)
            .count(),
        empirical_compounds: annotation.units.len(),
        significant_empirical_compounds: hits.units.len(),
        rt_window: annotation.rt_window,
    };
    (matches.collect(), compounds.collect(), summary)
}

pub fn joined<S: AsRef<str>>(items: impl IntoIterator<Item = S>) -> String {
    Vec::from_iter(items.into_iter().map(|item| item.as_ref().to_owned())).join(";")
}

fn unit_name(unit: u32) -> String {
    format!("E{}", unit + 1)
}

impl Matched<'_> {
    /// The cell `cluster` of a model row: there is such a column only for clusters.
    pub fn cluster(self) -> Option<String> {
        self.study.cutoff.is_none().then(String::new)
    }

    fn row(self, compound: u32, ion: u32, feature: u32, unit: Option<u32>) -> Match {
        let (compound, ion, peak) = (
            &self.model.compounds()[compound as usize],
            &self.ions[ion as usize],
            self.study.peaks[feature as usize],
        );
        let ion_mz = ion.mz(compound.mass.unwrap_or(f64::NAN));
        Match {
            compound_id: compound.id.clone(),
            compound: compound.name.clone(),
            ion: ion.name.clone(),
            feature: self.study.features.names()[feature as usize].clone(),
            mz: peak.mz,
            rt: peak.rt,
            ion_mz,
            ppm_error: (peak.mz - ion_mz) / ion_mz * 1e6,
            empirical_compound: unit.map(unit_name).unwrap_or_default(),
        }
    }
}

/// Without its pathway.
fn member(cluster: Option<String>, significant: bool, found: Match) -> Member {
    Member {
        cluster,
        significant: Some(significant),
        compound_id: Some(found.compound_id),
        compound: found.compound,
        ion: Some(found.ion),
        feature: found.feature,
        mz: Some(found.mz),
        rt: Some(found.rt),
        ion_mz: Some(found.ion_mz),
        ppm_error: Some(found.ppm_error),
        empirical_compound: Some(found.empirical_compound),
        ..Member::default()
    }
}

impl List {
    pub fn has(&self, feature: u32) -> bool {
        self.features.binary_search(&feature).is_ok()
    }
}
