//! Compound names for clusters of NMR ridges.

mod evidence;
mod figures;
mod findings;
pub(crate) mod matching;
mod tables;

use metaboloom_data::rows::Rows;
use metaboloom_data::text::{count, listed, number, quoted};
use metaboloom_data::{Clusters, Features, Library, Names, Problem, Result, port};
use metaboloom_plot::Figure;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::annotate::matching::{self as annotate, MIN_LINES, Match, Ridge, Settings, Verdict};
use crate::citations::WU_2022;
use crate::findings::Finding;
use crate::study::name_features;
use crate::{Analysis, Citation, Demand, Finished, Revision};
pub use evidence::Declaration;
use evidence::Evidence;
use tables::Findings;
pub use tables::{Candidate, Compound, Name, PeakList, Unnamed};

const REVISION: Revision = Revision("annotate", 3);

/// Names clusters of NMR peaks by comparing their positions with a library.
///
/// A name is a proposal. Confirm the ones that matter with a standard or a 2D spectrum.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Annotate {
    /// The nucleus that the library describes. Features of other nuclei are skipped.
    pub nucleus: String,
    /// The spectrometer's frequency for that nucleus, in MHz. If not set, the features' `field`, or else 600.
    #[schemars(range(min = 1, max = 10000))]
    pub field: Option<f64>,
    /// How far a compound's peaks may be shifted together from the library's positions, in ppm. Raise it if the referencing is poor.
    #[schemars(range(min = 0, max = 10))]
    pub max_offset: f64,
    /// How much further each multiplet may be shifted, in ppm. A singlet may lie half this far from the study's overall shift.
    #[schemars(range(min = 0.0001, max = 10))]
    pub tolerance: f64,
    /// About the width of a peak, in Hz. Library peaks that are closer count as one.
    #[schemars(range(min = 0.01, max = 1000))]
    pub resolution: f64,
    /// The score that a match needs to be named. Raise it for fewer, surer names.
    pub min_score: f64,
    /// Also searches the unexplained peaks for singlets and for compounds split over clusters. These are reported as a `guess`, and name no feature without `evidence`.
    pub leftovers: bool,
}

impl Default for Annotate {
    fn default() -> Self {
        let settings = Settings::default();
        Self {
            nucleus: "1H".into(),
            field: None,
            max_offset: settings.max_offset,
            tolerance: settings.tolerance,
            resolution: settings.resolution,
            min_score: settings.min_score,
            leftovers: settings.leftovers,
        }
    }
}

/// What [`Annotate`] takes.
#[derive(Debug, port::Inputs)]
pub struct Inputs {
    /// Clusters of features that have a `ppm`, best from `mcl` on a correlation network.
    pub from: Clusters,
    /// The reference peaks: `builtin:common-metabolites`, or a table `compound,ppm,height`.
    pub library: Library,
    /// What other experiments showed: a table `compound,evidence` (`1d`, `hsqc`, `tocsy`, `hsqc-tocsy` or `spike`). Add a `feature` or a `ppm` to name a peak yourself.
    pub evidence: Option<Rows<Declaration>>,
}

/// What [`Annotate`] gives.
#[derive(Debug, port::Outputs)]
pub struct Outputs {
    /// The compound of each matched feature.
    pub names: Rows<Name>,
    /// The candidate compounds of each cluster.
    pub matches: Rows<Candidate>,
    /// Each feature without a name.
    pub unnamed: Rows<Unnamed>,
    /// Each compound that was named or is in `evidence`.
    pub compounds: Rows<Compound>,
    /// Peak lists to paste into a search such as COLMAR or GISSMO.
    pub peak_lists: Rows<PeakList>,
}

impl Outputs {
    /// The names as other analyses take them.
    pub fn to_names(&self) -> Names {
        Names {
            pairs: Vec::from_iter(
                self.names
                    .iter()
                    .map(|row| (row.feature.clone(), row.compound.clone())),
            ),
        }
    }
}

impl Analysis for Annotate {
    const NAME: &'static str = "annotate";
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn demand(&self) -> Demand {
        Demand::LIGHT
    }

    fn run(&self, inputs: Inputs, _seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let (clusters, library) = (inputs.from, inputs.library);
        let searched = self.searchable(clusters.features(), warnings)?;
        let settings = Settings {
            field: self.field(clusters.features(), &searched, warnings),
            resolution: self.resolution,
            max_offset: self.max_offset,
            tolerance: self.tolerance,
            min_score: self.min_score,
            leftovers: self.leftovers,
        };
        let labels = clusters.labels();
        let ridge = |&(feature, ppm): &(usize, f64)| Ridge {
            ppm,
            cluster: labels[feature],
        };
        let ridges: Vec<Ridge> = searched.iter().map(ridge).collect();
        let lines = library.compounds.iter().map(|compound| {
            annotate::resolved_lines(compound, settings.field, settings.resolution)
        });
        let matches = annotate::annotate(&ridges, lines.collect(), &settings);

        let evidence = match inputs.evidence {
            Some(table) => Evidence::read(
                &table,
                clusters.features(),
                &searched,
                self.tolerance,
                warnings,
            )?,
            None => Evidence::default(),
        };
        let findings = Findings {
            evidence: &evidence,
            clusters: &clusters,
            library: &library,
            searched: &searched,
            matches: &matches,
        };
        note_doubts(&findings, warnings);
        Ok(findings.outputs(warnings))
    }

    fn figures(&self, task: &dyn Finished) -> Result<Vec<Figure>> {
        figures::draw(self, task)
    }

    fn findings(&self, task: &dyn Finished) -> Result<Vec<Finding>> {
        findings::of(task)
    }

    fn describe_run(&self, task: &dyn Finished) -> Result<String> {
        let evidence = if task.has(Inputs::EVIDENCE.name) {
            " Declared evidence from further spectra or spiking raised names to level 2, 4 or 5."
        } else {
            ""
        };
        Ok(self.describe() + evidence)
    }

    fn describe(&self) -> String {
        let mut text = format!(
            "Clusters of {MIN_LINES} or more {} ridges were compared with a library of reference signals (compare Wu et al. 2022) by order-preserving optimal pairing, allowing an offset of {} ppm for a compound, {} ppm more for each multiplet and {} Hz in a spacing. A compound with a score of {} or more and no close rival was accepted at confidence level 3.",
            self.nucleus,
            number(self.max_offset),
            number(self.tolerance),
            number(self.resolution),
            number(self.min_score)
        );
        if self.leftovers {
            text += " The remaining ridges, singlets among them, were matched by position alone, at level 1, which extended the accepted compounds but named no other.";
        }
        text
    }

    fn citations(&self) -> Vec<Citation> {
        vec![WU_2022]
    }
}

impl Annotate {
    /// The features of the library's nucleus that have a position, with that position.
    fn searchable(
        &self,
        features: &Features,
        warnings: &mut Vec<Problem>,
    ) -> Result<Vec<(usize, f64)>> {
        let attributes = features.attributes();
        let (mut searched, mut unplaced, mut foreign) = (Vec::new(), Vec::new(), Vec::new());
        let mut nuclei = indexmap::IndexSet::new();
        for feature in 0..features.len() {
            match (
                attributes.number("ppm", feature),
                attributes.text("nucleus", feature),
            ) {
                (None, _) => unplaced.push(feature),
                (_, Some(nucleus)) if !same_nucleus(nucleus, &self.nucleus) => {
                    foreign.push(feature);
                    nuclei.insert(nucleus);
                }
                (Some(ppm), _) => searched.push((feature, ppm)),
            }
        }
        let mut problems = Vec::new();
        if !foreign.is_empty() {
            problems.push(Problem::new(
                format!(
                    "cannot search {}: their nucleus is {}, and the library is taken to be of {}",
                    name_features(features, &foreign),
                    listed(nuclei),
                    quoted(&self.nucleus)
                ),
                "the built-in library is 1H only; for another nucleus, give a `library` of your own and set `nucleus`",
            ));
        }
        if !unplaced.is_empty() {
            problems.push(Problem::new(
                format!(
                    "cannot search {}: they have no number as their `ppm`",
                    name_features(features, &unplaced)
                ),
                "use features from `extract`, or give yours a `ppm` column in a `features` table; features that are compounds already need no `annotate`",
            ));
        }
        if searched.is_empty() {
            let none = || Problem::new("there are no features", "check the clusters");
            return Err(problems.into_iter().next().unwrap_or_else(none));
        }
        problems
            .into_iter()
            .for_each(|problem| warnings.push(problem));
        Ok(searched)
    }

    fn field(
        &self,
        features: &Features,
        searched: &[(usize, f64)],
        warnings: &mut Vec<Problem>,
    ) -> f64 {
        if let Some(field) = self.field {
            return field;
        }
        let stated = |&(feature, _): &(usize, f64)| features.attributes().number("field", feature);
        let mut fields: Vec<f64> = searched.iter().filter_map(stated).collect();
        fields.retain(|field| (1.0..=10000.0).contains(field));
        fields.sort_by(f64::total_cmp);
        let remedy = "set `field` on this step, or in the sheet of spectra";
        let Some(&median) = fields.get(fields.len() / 2) else {
            let assumed = Settings::default().field;
            let cause = format!(
                "the features have no `field` in MHz, so they were taken to be {} at {} MHz; at another field, multiplets will not match",
                self.nucleus,
                number(assumed)
            );
            warnings.push(Problem::new(cause, remedy));
            return assumed;
        };
        let (lowest, highest) = (fields[0], fields[fields.len() - 1]);
        if highest > 1.02 * lowest {
            let [lowest, highest, median] = [lowest, highest, median].map(number);
            warnings.push(Problem::new(
                format!("the features' fields run from {lowest} to {highest} MHz, and {median} was used for all"),
                "extract and annotate the spectra of each field apart",
            ));
        }
        median
    }
}

/// `1H`, `H1` and `1h` are one nucleus.
pub(crate) fn same_nucleus(left: &str, right: &str) -> bool {
    let parts = |name: &str| -> (String, String) {
        let characters = name.chars().filter(char::is_ascii_alphanumeric);
        (characters.map(|each| each.to_ascii_uppercase())).partition(char::is_ascii_digit)
    };
    parts(left) == parts(right)
}

fn note_doubts(findings: &Findings, warnings: &mut Vec<Problem>) {
    let with = |verdict| {
        let matches = findings.matches.iter();
        matches.filter(move |each| each.verdict == verdict)
    };
    if findings.claims().iter().all(Option::is_none) {
        let mut clusters = findings.clusters.clusters().iter();
        warnings.push(if clusters.all(|(_, members)| members.len() < MIN_LINES) {
            Problem::new(
                format!("nothing was named: no cluster has {MIN_LINES} features"),
                "loosen the threshold of the network, or lower `inflation`",
            )
        } else {
            Problem::new(
                format!(
                    "nothing was named: no cluster clearly matches any of the library's {}",
                    count(findings.library.compounds.len(), "compound")
                ),
                "see the candidates in `matches`, and check `field`; if the referencing may be off, raise `max_offset`",
            )
        });
    }
    let name = |each: &Match| findings.library.compounds[each.compound].name.as_str();
    let ambiguous: indexmap::IndexSet<&str> = with(Verdict::Ambiguous)
        .filter(|each| !findings.is_settled(each))
        .map(name)
        .collect();
    if !ambiguous.is_empty() {
        warnings.push(Problem::note(
            format!(
                "some ridges fit several compounds about equally, and were given none: {}",
                listed(ambiguous)
            ),
            "see `matches`; declare `evidence` for one, or remove from the library those that cannot be in your samples",
        ));
    }
}
