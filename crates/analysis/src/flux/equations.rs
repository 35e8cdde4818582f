//! Reactions, from a table of equations or from a model, as changes to the features of a series.

use indexmap::IndexMap;
use metaboloom_data::model::Compound;
use metaboloom_data::port::{Readable, Source};
use metaboloom_data::rows::{Row, Rows, place};
use metaboloom_data::text::{closest, count, listed, quoted};
use metaboloom_data::{Features, Kind, Model, Problem, Result};

use crate::identity::{Matcher, Mentioned};
use crate::study::units::split_unit;
use crate::typography::as_typed;

/// Longer ones first, so that none is taken for a part of another. With each, whether it runs forwards and backwards.
const ARROWS: [(&str, [bool; 2]); 15] = [
    ("<===>", [true, true]),
    ("<--->", [true, true]),
    ("<==>", [true, true]),
    ("<-->", [true, true]),
    ("<=>", [true, true]),
    ("<->", [true, true]),
    ("===>", [true, false]),
    ("-->", [true, false]),
    ("==>", [true, false]),
    ("->", [true, false]),
    ("=>", [true, false]),
    ("<--", [false, true]),
    ("<-", [false, true]),
    ("<=", [false, true]),
    ("=", [true, true]),
];
/// The private characters are those of Wingdings, which Word makes of a typed arrow.
const SYMBOLS: [(&str, &str); 4] = [
    ("⇌⇋⇄⇆↔⟷⇔⟺\u{f0f3}", " <=> "),
    ("→⟶➔➝➞⇒⟹\u{f0e0}\u{f0e8}", " -> "),
    ("←⟵⇐\u{f0df}\u{f0e7}", " <- "),
    ("½", " 1/2 "),
];
const FORM: &str = "write it like `A + 2 B -> C`, or with `<=>` if it also runs backwards";

/// The reactions of a study.
#[derive(Debug, Clone)]
pub enum Scheme {
    /// A list of them.
    Equations(Rows<Equation>),
    /// A metabolic model, all of whose reactions count as reversible.
    Model(Model),
}

/// One reaction.
#[derive(Debug, Clone, Row)]
pub struct Equation {
    /// Its name.
    #[row(filled)]
    pub reaction: String,
    /// Such as `A + 2 B -> C`, or with `<=>`.
    #[row(filled)]
    pub equation: String,
}

impl Readable for Scheme {
    const KIND: Kind = Kind::Table;
    const OTHER_KINDS: &'static [Kind] = &[Kind::Model];

    fn read(source: &dyn Source) -> Result<Self> {
        match source.kind() {
            Kind::Model => source.model().map(Self::Model),
            _ => Readable::read(source).map(Self::Equations),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Reaction {
    pub name: String,
    /// What a unit of its flux adds to each of its compounds, or after [`Scheme::on`] to each of its features.
    pub changes: Vec<(usize, f64)>,
    pub is_reversible: bool,
}

impl Scheme {
    /// Compounds that were not measured drop out.
    pub(super) fn on(
        &self,
        features: &Features,
        warnings: &mut Vec<Problem>,
    ) -> Result<Vec<Reaction>> {
        let (compounds, mut reactions) = match self {
            Self::Equations(rows) => {
                parse(rows, features).map_err(|problem| problem.in_file("`reactions`"))?
            }
            Self::Model(model) => (model.compounds().to_vec(), of_model(model)?),
        };
        let mut measured = vec![None; compounds.len()];
        for (feature, own) in Matcher::of(&compounds)
            .features(features)
            .into_iter()
            .enumerate()
        {
            for compound in own {
                if let Some(other) = measured[compound].replace(feature) {
                    let cause = format!(
                        "{} both measure {}",
                        listed([other, feature].map(|at| &features.names()[at])),
                        quoted(&compounds[compound].name)
                    );
                    return Err(Problem::new(
                        cause,
                        "keep one, or join them with `combine` in a `transform` step",
                    ));
                }
            }
        }
        for reaction in &mut reactions {
            let mut sums = IndexMap::<usize, f64>::new();
            reaction.changes.iter().for_each(|&(compound, change)| {
                measured[compound]
                    .into_iter()
                    .for_each(|feature| *sums.entry(feature).or_default() += change)
            });
            reaction.changes = sums.into_iter().filter(|change| change.1 != 0.0).collect();
        }
        if reactions.iter().all(|reaction| reaction.changes.is_empty()) {
            return Err(Problem::new(
                format!(
                    "no reaction changes any of the features, which are {}",
                    listed(features.names())
                ),
                "spell the compounds as the series does",
            ));
        }
        match self {
            Self::Model(_) => reactions.retain(|reaction| !reaction.changes.is_empty()),
            Self::Equations(_) => warnings.extend(unmeasured(&compounds, &measured, features)),
        }
        Ok(reactions)
    }
}

fn unmeasured(
    compounds: &[Compound],
    measured: &[Option<usize>],
    features: &Features,
) -> Option<Problem> {
    let names = Vec::from_iter(
        compounds
            .iter()
            .zip(measured)
            .filter(|pair| pair.1.is_none())
            .map(|pair| &*pair.0.name),
    );
    let unused = (0..features.len())
        .filter(|&at| !measured.contains(&Some(at)))
        .map(|at| &*features.names()[at]);
    let unused = Vec::from_iter(unused.map(|name| split_unit(name).0));
    // As in `R1: glucose` or `glucose[c]`, but not in `glucose 6-phosphate`.
    let holds = |name: &str, feature: &str| {
        let is_word = |letter: char| letter.is_alphanumeric() || letter == '-';
        name.split_once(feature).is_some_and(|(before, after)| {
            !before.ends_with(is_word) && !after.trim_start().starts_with(is_word)
        })
    };
    let slip = names.iter().find_map(|name| {
        let held = || unused.iter().copied().find(|feature| holds(name, feature));
        Some((name, closest(name, unused.iter().copied()).or_else(held)?))
    });
    let remedy: String = slip.map_or(
        "check that none is a feature under another name".into(),
        |(name, feature)| {
            format!(
                "if {} is the feature {}, spell it so",
                quoted(name),
                quoted(feature)
            )
        },
    );
    let problem = if slip.is_some() {
        Problem::new
    } else {
        Problem::note
    };
    (!names.is_empty()).then(|| {
        problem(
            format!(
                "{} of the reactions are not in the series, and count as not measured: {}",
                count(names.len(), "compound"),
                listed(&names)
            ),
            remedy,
        )
    })
}

fn of_model(model: &Model) -> Result<Vec<Reaction>> {
    let reaction = |each: &metaboloom_data::model::Reaction| Reaction {
        name: each.id.clone(),
        changes: each
            .changes
            .iter()
            .map(|&(at, change)| (at as usize, change))
            .collect(),
        is_reversible: true,
    };
    if model.reactions().iter().all(|each| each.changes.is_empty()) {
        return Err(Problem::new(
            "the model does not say how much of each compound its reactions use",
            "give it as SBML, COBRA JSON, YAML or MAT, or write a table `reaction,equation`",
        ));
    }
    Ok(model.reactions().iter().map(reaction).collect())
}

fn parse(rows: &[Equation], features: &Features) -> Result<(Vec<Compound>, Vec<Reaction>)> {
    let (mut names, mut reactions) = (Mentioned::beside(features), IndexMap::new());
    for (at, Equation { reaction, equation }) in rows.iter().enumerate() {
        let fail = |cause: String, remedy: &str| {
            Problem::new(
                format!("{} cannot be read: {cause}", quoted(equation)),
                remedy,
            )
            .at(place(at, "equation"))
        };
        let typed = SYMBOLS
            .iter()
            .fold(equation.clone(), |text, (symbols, typed)| {
                text.replace(|symbol| symbols.contains(symbol), typed)
            });
        let typed = as_typed(&typed);
        let typed = typed.trim_end_matches([';', '.']);
        let (sides, [forwards, backwards]) = ARROWS
            .iter()
            .find_map(|(arrow, ways)| Some((typed.split_once(arrow)?, *ways)))
            .ok_or_else(|| fail("it has no arrow".into(), FORM))?;
        let mut changes = Vec::new();
        for (side, sign) in [(sides.0, -1.0), (sides.1, 1.0)] {
            if ARROWS.iter().any(|(arrow, _)| side.contains(arrow)) {
                return Err(fail(
                    "it has several arrows".into(),
                    "give each step a row of its own",
                ));
            }
            for term in terms(side, features) {
                let (amount, name) =
                    amount_and_name(term, features, &names).map_err(|cause| fail(cause, FORM))?;
                changes.push((
                    names.position(name.trim_matches(['"', '`'])),
                    if forwards { sign } else { -sign } * amount,
                ));
            }
        }
        if changes.is_empty() {
            return Err(fail("it has no compound".into(), FORM));
        }
        if reactions
            .insert(
                reaction,
                Reaction {
                    name: reaction.clone(),
                    changes,
                    is_reversible: forwards && backwards,
                },
            )
            .is_some()
        {
            return Err(Problem::new(
                format!("{} is listed twice", quoted(reaction)),
                "give each reaction a name of its own",
            )
            .at(place(at, "reaction")));
        }
    }
    Ok((names.compounds(), reactions.into_values().collect()))
}

/// A `+` parts them unless it ends a name, as in `NAD+`, or lies within the name of a feature.
fn terms<'a>(side: &'a str, features: &Features) -> Vec<&'a str> {
    let split = |term: &'a str| {
        let is_within = |at: usize, name: &str| {
            name.match_indices('+').any(|(own, _)| {
                own + 1 < name.len()
                    && term[..at].ends_with(&name[..own])
                    && term[at..].starts_with(&name[own..])
            })
        };
        let is_between = |&(at, _): &(usize, &str)| {
            (at == 0
                || term[at + 1..]
                    .trim_start()
                    .starts_with(char::is_alphanumeric))
                && !features
                    .names()
                    .iter()
                    .any(|name| is_within(at, split_unit(name).0))
        };
        let cuts = Vec::from_iter(term.match_indices('+').filter(is_between).map(|cut| cut.0));
        let starts = [0].into_iter().chain(cuts.iter().map(|cut| cut + 1));
        starts
            .zip(cuts.iter().copied().chain([term.len()]))
            .map(|(start, end)| term[start..end].trim())
            .collect::<Vec<_>>()
    };
    match side.trim() {
        "" | "∅" => Vec::new(),
        side if side.ends_with(" +") => vec![""],
        side => side.split(" + ").map(str::trim).flat_map(split).collect(),
    }
}

fn amount_and_name<'a>(
    term: &'a str,
    features: &Features,
    names: &Mentioned,
) -> std::result::Result<(f64, &'a str), String> {
    let is_feature = |name: &str| features.names().iter().any(|own| own == name);
    let number = |text: &str| {
        let text = text.trim_matches(['(', ')']).replace(',', ".");
        let (top, bottom) = text.split_once('/').unwrap_or((&text, "1"));
        Some(top.parse::<f64>().ok()? / bottom.parse::<f64>().ok()?)
    };
    let bare = term.trim_start_matches(|each: char| each.is_ascii_digit() || each == '.');
    match term
        .split_once([' ', '*'])
        .and_then(|(first, rest)| Some((number(first)?, rest.trim_start_matches([' ', '*']))))
    {
        _ if is_feature(term) => Ok((1.0, term)),
        Some((amount, name)) if amount > 0.0 && amount <= 1e6 && !name.is_empty() => {
            Ok((amount, name.strip_prefix("x ").unwrap_or(name)))
        }
        Some(_) => Err(format!(
            "{} has no positive amount of a compound",
            quoted(term)
        )),
        None if bare.is_empty() => Err("a compound is missing beside a `+` or a number".into()),
        // `3PG` is a name, so a number counts only before a space.
        None if bare.starts_with(char::is_alphabetic)
            && names.is_feature(bare)
            && !names.is_feature(term) =>
        {
            Err(format!(
                "{} may be an amount of {}, or another compound",
                quoted(term),
                quoted(bare)
            ))
        }
        None => Ok((1.0, term)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(equation: &str) -> Result<(Vec<(usize, f64)>, bool)> {
        let features = Features::new(
            ["A", "B (mM)", "3PG", "NAD+", "RU5P+X5P"]
                .map(String::from)
                .into(),
        )
        .unwrap();
        let rows = Rows::from_iter([Equation {
            reaction: "r".into(),
            equation: equation.into(),
        }]);
        Scheme::Equations(rows)
            .on(&features, &mut Vec::new())
            .map(|all| (all[0].changes.clone(), all[0].is_reversible))
    }

    #[test]
    fn equations_are_read_as_people_write_them() {
        for equation in [
            "A + 2 B -> 3PG",
            "A+2 B-->3PG",
            "3PG <- a + 2*B + ATP",
            "A + B + B → 1,0 3PG",
            "A\u{a0}+\u{a0}2\u{2009}B\u{200b} –> 3‑PG.",
            "“A” + 2 × `B` ⟶ 2/2 3PG;",
            "3PG ← ½ A + ½a + 2 x B",
        ] {
            let (mut changes, is_reversible) = read(equation).unwrap();
            changes.sort_by_key(|change| change.0);
            assert_eq!(
                (changes, is_reversible),
                (vec![(0, -1.0), (1, -2.0), (2, 1.0)], false),
                "{equation}"
            );
        }
        assert_eq!(
            read("NAD+ + A <=> 0.5 RU5P+X5P + H+").unwrap(),
            (vec![(3, -1.0), (0, -1.0), (4, 0.5)], true)
        );
        assert_eq!(
            read("A+NAD⁺ ⇄ RU5P+X5P+3PG").unwrap(),
            (vec![(0, -1.0), (3, -1.0), (4, 1.0), (2, 1.0)], true)
        );
        assert_eq!(read("-> A").unwrap().0, [(0, 1.0)]);
        for (equation, cause) in [
            ("A B", "no arrow"),
            ("A -> B -> 3PG", "several"),
            ("A + -> B", "missing"),
            ("2A -> B", "may be an amount"),
            ("A -> 2b", "may be an amount"),
            ("1/0 A -> B", "positive"),
            ("-1 A -> B", "positive"),
            ("Q -> R", "no reaction changes"),
        ] {
            assert!(
                read(equation).unwrap_err().cause.contains(cause),
                "{equation}"
            );
        }
    }

    #[test]
    fn a_compound_that_looks_like_an_unused_feature_is_a_warning() {
        let features = Features::new(vec!["glucose (mM)".into(), "lactate".into()]).unwrap();
        for (substrate, is_note) in [
            ("R1: glucose", false),
            ("glucose[e]", false),
            ("glucose 6-phosphate", true),
        ] {
            let rows = Rows::from_iter([Equation {
                reaction: "r".into(),
                equation: format!("{substrate} -> 2 lactate"),
            }]);
            let mut warnings = Vec::new();
            Scheme::Equations(rows)
                .on(&features, &mut warnings)
                .unwrap();
            assert_eq!(warnings[0].is_note, is_note, "{substrate}");
        }
    }
}
