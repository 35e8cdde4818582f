//! The tables of pathways, their members, matches and empirical compounds.

use metaboloom_analysis::enrichment::mummichog::annotation::Hits;
use metaboloom_analysis::numerics::significance::benjamini_hochberg;
use metaboloom_data::Result;
use metaboloom_formats::table::TableWriter;

use super::lists::List;
use super::run::Matched;
use crate::steps::Task;
use crate::steps::enrichment::PATHWAY_COLUMNS;

pub struct PathwayRow {
    /// Its position in the model.
    pub pathway: usize,
    pub overlap: usize,
    pub size: usize,
    pub fisher_p: f64,
    pub p_value: f64,
    /// Orders equal p-values.
    pub tie_break: f64,
    /// The method's own columns.
    pub more: Vec<f64>,
    /// The units that drive it.
    pub units: Vec<u32>,
}

/// What [`Matched::end_match`] writes.
const MATCH: [&str; 9] = [
    "compound_id",
    "compound",
    "ion",
    "feature",
    "mz",
    "rt",
    "ion_mz",
    "ppm_error",
    "empirical_compound",
];

pub struct PathwayTables<'a> {
    matched: Matched<'a>,
    pathways: TableWriter,
    members: TableWriter,
}

impl<'a> PathwayTables<'a> {
    pub fn new(matched: Matched<'a>, more: &[&str]) -> Self {
        Self {
            matched,
            pathways: matched.table(&[&PATHWAY_COLUMNS, more, &["expected", "compounds"]].concat()),
            members: matched
                .table(&[&["pathway_id", "pathway", "significant"][..], &MATCH].concat()),
        }
    }

    pub fn add(&mut self, list: &List, hits: &Hits, mut rows: Vec<PathwayRow>) {
        let Matched {
            model, annotation, ..
        } = self.matched;
        rows.sort_by(|a, b| {
            a.p_value
                .total_cmp(&b.p_value)
                .then(a.tie_break.total_cmp(&b.tie_break))
        });
        let p_values = Vec::from_iter(
            rows.iter()
                .filter(|row| row.size > 0)
                .map(|row| row.p_value),
        );
        let mut q_values = benjamini_hochberg(&p_values).into_iter();
        for row in &rows {
            let (pathway, mut names) = (&model.pathways()[row.pathway], indexmap::IndexSet::new());
            for (unit, compound) in hit_compounds(self.matched, row) {
                names.insert(model.compounds()[compound as usize].name.as_str());
                for &(feature, ion) in &annotation.units[unit as usize].ions {
                    list.start(&mut self.members)
                        .cell(&pathway.id)
                        .cell(&pathway.name)
                        .cell(list.has(feature));
                    self.matched
                        .end_match(&mut self.members, compound, ion, feature, Some(unit));
                }
            }
            let table = list
                .start(&mut self.pathways)
                .cell(&pathway.id)
                .cell(&pathway.name)
                .cell(row.overlap)
                .cell(row.size);
            table
                .cell(row.fisher_p)
                .cell(row.p_value)
                .cell(if row.size > 0 {
                    q_values.next()
                } else {
                    Some(1.0)
                });
            for value in &row.more {
                table.cell(value);
            }
            table.row(&[
                &((row.size * hits.units.len()) as f64 / annotation.units.len() as f64),
                &Vec::from_iter(names).join("; "),
            ]);
        }
    }

    pub fn output(self, task: &mut Task) -> Result<()> {
        task.output_table("pathways", self.pathways)?;
        task.output_table("members", self.members)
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

/// Also the empirical compounds, and the counts of all.
pub fn output_matches(matched: Matched, task: &mut Task) -> Result<()> {
    let Matched {
        study,
        model,
        annotation,
        ions,
    } = matched;
    let mut matches = TableWriter::new(MATCH);
    for found in &annotation.matches {
        matched.end_match(
            &mut matches,
            found.compound,
            found.ion,
            found.feature,
            found.unit,
        );
    }
    task.output_table("matches", matches)?;

    let listed = Vec::from_iter(study.lists.iter().flat_map(|list| &list.features).copied());
    let hits = annotation.hits(&listed);
    let mut compounds = TableWriter::new([
        "empirical_compound",
        "features",
        "ions",
        "compound_ids",
        "compounds",
        "evidence",
        "significant",
    ]);
    for (number, unit) in (0..).zip(&annotation.units) {
        let candidates = unit
            .candidates
            .iter()
            .map(|&compound| &model.compounds()[compound as usize]);
        compounds.row(&[
            &unit_name(number),
            &joined(
                unit.ions
                    .iter()
                    .map(|&(feature, _)| &study.features.names()[feature as usize]),
            ),
            &joined(unit.ions.iter().map(|&(_, ion)| &ions[ion as usize].name)),
            &joined(candidates.clone().map(|compound| &compound.id)),
            &joined(candidates.map(|compound| &compound.name)),
            &unit.evidence,
            &hits.has_unit[number as usize],
        ]);
    }
    task.output_table("compounds", compounds)?;

    let mut summary = TableWriter::new([
        "features",
        "cutoff",
        "significant_features",
        "matches",
        "matched_features",
        "empirical_compounds",
        "significant_empirical_compounds",
        "rt_window",
    ]);
    let matched_features = annotation
        .matches
        .chunk_by(|a, b| a.feature == b.feature)
        .count();
    summary.row(&[
        &study.peaks.len(),
        &study.cutoff,
        &listed.len(),
        &annotation.matches.len(),
        &matched_features,
        &annotation.units.len(),
        &hits.units.len(),
        &annotation.rt_window,
    ]);
    task.output_table("summary", summary)
}

pub fn joined<S: AsRef<str>>(items: impl IntoIterator<Item = S>) -> String {
    Vec::from_iter(items.into_iter().map(|item| item.as_ref().to_owned())).join(";")
}

fn unit_name(unit: u32) -> String {
    format!("E{}", unit + 1)
}

impl Matched<'_> {
    /// With `cluster` first, for clusters.
    pub fn table(self, header: &[&str]) -> TableWriter {
        TableWriter::new(
            self.study
                .cutoff
                .is_none()
                .then_some(&"cluster")
                .into_iter()
                .chain(header),
        )
    }

    fn end_match(
        self,
        table: &mut TableWriter,
        compound: u32,
        ion: u32,
        feature: u32,
        unit: Option<u32>,
    ) {
        let (compound, ion, peak) = (
            &self.model.compounds()[compound as usize],
            &self.ions[ion as usize],
            self.study.peaks[feature as usize],
        );
        let ion_mz = ion.mz(compound.mass.unwrap_or(f64::NAN));
        table
            .cell(&compound.id)
            .cell(&compound.name)
            .cell(&ion.name)
            .cell(&self.study.features.names()[feature as usize]);
        table.row(&[
            &peak.mz,
            &peak.rt,
            &ion_mz,
            &((peak.mz - ion_mz) / ion_mz * 1e6),
            &unit.map(unit_name),
        ]);
    }
}

impl List {
    /// Starts a row of a table from [`Matched::table`].
    pub fn start<'a>(&self, table: &'a mut TableWriter) -> &'a mut TableWriter {
        match &self.cluster {
            Some(cluster) => table.cell(cluster),
            None => table,
        }
    }

    pub fn has(&self, feature: u32) -> bool {
        self.features.binary_search(&feature).is_ok()
    }
}
