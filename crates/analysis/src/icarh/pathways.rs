//! Finds the measured features in the pathways, and keeps those pathways that link some of them.

use std::collections::{BTreeSet, HashMap};

use indexmap::{IndexMap, IndexSet};
use metaboloom_data::port::{Readable, Source};
use metaboloom_data::text::{count, listed};
use metaboloom_data::{Distances, Features, Kind, Model, Names, Problem, Result, Set, Sets};

use super::Inputs;
use crate::enrichment::background::{Compound, Members};
use crate::icarh::model::Pathway;
use crate::icarh::model::pathway::{Pairs, link, shortest_paths};

/// With fewer members, the largest change that the model allows is seldom called.
const FEW_MEMBERS: usize = 5;
/// Over all pathways. Each pair is held a few times.
const MAX_PAIRS: usize = 5_000_000;

/// Which features belong together, and how closely.
#[derive(Debug)]
pub enum Pathways {
    /// The distances themselves.
    Distances(Distances),
    /// The members of each set are all 1 apart.
    Sets(Sets),
    /// Its shortest paths are the distances.
    Model(Model),
}

impl Readable for Pathways {
    const KIND: Kind = Kind::Distances;
    const OTHER_KINDS: &'static [Kind] = &[Kind::Sets, Kind::Model];

    fn read(source: &dyn Source) -> Result<Self> {
        match source.kind() {
            Kind::Sets => source.sets().map(Self::Sets),
            Kind::Model => source.model().map(Self::Model),
            _ => source.distances().map(Self::Distances),
        }
    }
}

#[derive(Default)]
pub struct Mapped {
    /// For each pathway that is fitted, its name and then those of any with the same distances.
    pub names: Vec<Vec<String>>,
    /// For each feature, what the pathways call it.
    pub compounds: Vec<BTreeSet<String>>,
}

/// What the features are known as.
struct Known<'a> {
    features: &'a Features,
    names: Option<&'a Names>,
    compounds: Vec<BTreeSet<String>>,
    warnings: &'a mut Vec<Problem>,
}

impl Mapped {
    pub fn new(
        inputs: &Inputs,
        features: &Features,
        warnings: &mut Vec<Problem>,
    ) -> Result<(Vec<Pathway>, Self)> {
        let compounds = vec![BTreeSet::new(); features.len()];
        let Some(given) = &inputs.pathways else {
            let names = Vec::new();
            return Ok((Vec::new(), Self { names, compounds }));
        };

        let mut known = Known {
            features,
            names: inputs.names.as_ref(),
            compounds,
            warnings,
        };
        let all = match given {
            Pathways::Sets(sets) => known.in_sets(sets)?,
            Pathways::Model(model) => known.in_model(model)?,
            Pathways::Distances(distances) => known.in_distances(distances),
        };
        let compounds = known.compounds;
        if !all.is_empty() && compounds.iter().all(BTreeSet::is_empty) {
            return Err(Problem::new(
                format!(
                    "no feature is in any of the pathways: {}",
                    listed(features.names())
                ),
                "name the features as the pathways do, through `names` (a table `feature,compound`), a `compound` attribute or a column of ids such as `kegg`",
            ));
        }
        let (pathways, names) = fitted(all, warnings)?;
        note_reach(&pathways, &names, features, warnings);
        Ok((pathways, Self { names, compounds }))
    }
}

impl Known<'_> {
    /// For each set, its measured compounds, each with its features.
    fn find(&mut self, sets: &Sets) -> Vec<IndexMap<String, BTreeSet<usize>>> {
        let mut found = vec![IndexMap::<_, BTreeSet<usize>>::new(); sets.sets.len()];
        // A member that is a feature's own name means that feature alone, whatever else it is known as.
        let (index, mut by_name) = (self.features.index(), BTreeSet::new());
        for (set, found) in sets.sets.iter().zip(&mut found) {
            for member in &set.members {
                if let Some(&feature) = index.get(member.as_str()) {
                    found.insert(member.clone(), BTreeSet::from([feature]));
                    by_name.insert(feature);
                }
            }
        }
        let members = Members::new(sets);
        for Compound {
            name,
            features,
            sets,
            ..
        } in members.identify(self.features, self.names, self.warnings)
        {
            for &feature in features.difference(&by_name) {
                for &set in &sets {
                    found[set]
                        .entry(name.to_owned())
                        .or_default()
                        .insert(feature);
                }
            }
        }
        for (name, features) in found.iter().flatten() {
            for &feature in features {
                self.compounds[feature].insert(name.clone());
            }
        }
        found
    }

    fn in_sets(&mut self, sets: &Sets) -> Result<Vec<(String, Pairs)>> {
        let (mut all, mut total) = (Vec::new(), 0);
        for (set, compounds) in sets.sets.iter().zip(self.find(sets)) {
            let mut pairs = Pairs::new();
            for (at, own) in compounds.values().enumerate() {
                for (other, theirs) in compounds.values().enumerate().skip(at) {
                    link_all(&mut pairs, own, theirs, f64::from(other > at));
                }
            }
            count_pairs(&mut total, &pairs)?;
            all.push((set.name.clone(), pairs));
        }
        Ok(all)
    }

    /// The features of each of these distinct names.
    fn find_each<'n>(
        &mut self,
        names: IndexSet<&'n String>,
        synonyms: Vec<(String, Vec<String>)>,
    ) -> HashMap<&'n String, BTreeSet<usize>> {
        let alone = |&name: &&String| Set {
            id: name.clone(),
            name: name.clone(),
            members: vec![name.clone()],
        };
        let sets = names.iter().map(alone).collect();
        let found = self.find(&Sets { sets, synonyms }).into_iter();
        let features = found.map(|each| each.into_values().flatten().collect());
        names.into_iter().zip(features).collect()
    }

    fn in_model(&mut self, model: &Model) -> Result<Vec<(String, Pairs)>> {
        let sets = model.sets();
        if model.links().is_empty() {
            self.warnings.push(Problem::note(
                "the model has no reactions, so all members of a pathway are taken as 1 apart",
                "for true distances, give a model with reactions",
            ));
            return self.in_sets(&sets);
        }
        let names = sets.sets.iter().flat_map(|set| &set.members).collect();
        let found = self.find_each(names, sets.synonyms.clone());
        let features = model
            .compounds()
            .iter()
            .map(|compound| found.get(&compound.name));
        let features =
            Vec::from_iter(features.map(|own| own.into_iter().flatten().copied().collect()));
        let (mut all, mut total) = (Vec::new(), 0);
        for pathway in model.pathways() {
            let mut edges = Vec::new();
            for reaction in pathway
                .reactions
                .iter()
                .map(|&at| &model.reactions()[at as usize])
            {
                for &reactant in &reaction.reactants {
                    edges.extend(reaction.products.iter().map(|&product| [reactant, product]));
                }
            }
            if pathway.reactions.is_empty() {
                let own = BTreeSet::from_iter(&pathway.compounds);
                let ends = model.links().iter().map(|link| link.ends);
                edges.extend(ends.filter(|ends| ends.iter().all(|end| own.contains(end))));
            }
            let edges = Vec::from_iter(edges.iter().map(|ends| ends.map(|end| end as usize)));
            let pairs = shortest_paths(&edges, &features);
            count_pairs(&mut total, &pairs)?;
            all.push((pathway.name.clone(), pairs));
        }
        Ok(all)
    }

    fn in_distances(&mut self, distances: &Distances) -> Vec<(String, Pairs)> {
        let pairs = distances.pathways.iter().flat_map(|(_, pairs)| pairs);
        let features = self.find_each(pairs.flat_map(|pair| &pair.ends).collect(), Vec::new());
        let mut all = Vec::new();
        for (name, given) in &distances.pathways {
            let mut pairs = Pairs::new();
            for pair in given {
                let [a, b] = pair.ends.each_ref().map(|end| &features[end]);
                link_all(&mut pairs, a, b, pair.steps);
                link_all(&mut pairs, a, a, 0.0);
                link_all(&mut pairs, b, b, 0.0);
            }
            all.push((name.clone(), pairs));
        }
        all
    }
}

fn count_pairs(total: &mut usize, pairs: &Pairs) -> Result<()> {
    *total += pairs.len();
    if *total > MAX_PAIRS {
        let cause = format!("the pathways link more than {MAX_PAIRS} pairs of features");
        return Err(Problem::new(cause, "use fewer or smaller pathways"));
    }
    Ok(())
}

fn link_all(pairs: &mut Pairs, these: &BTreeSet<usize>, those: &BTreeSet<usize>, distance: f64) {
    for &a in these {
        those.iter().for_each(|&b| link(pairs, a, b, distance));
    }
}

/// KEGG's map of all metabolism would link everything.
fn is_global(name: &str) -> bool {
    let name = name.to_lowercase();
    let is_its_id = |word: &str| word.trim_start_matches(char::is_alphabetic) == "01100";
    name.starts_with("metabolic pathways")
        || name.split(|c: char| !c.is_alphanumeric()).any(is_its_id)
}

/// Without the global map and the pathways that link nothing, and with equal ones as one.
fn fitted(
    all: Vec<(String, Pairs)>,
    warnings: &mut Vec<Problem>,
) -> Result<(Vec<Pathway>, Vec<Vec<String>>)> {
    let (mut distinct, mut names) = (Vec::<Pairs>::new(), Vec::<Vec<String>>::new());
    let (mut global, mut unlinked, mut taken) = (Vec::new(), Vec::new(), HashMap::new());
    for (name, pairs) in all {
        // Sets of different ids may share a name, which their parameters cannot.
        let uses = taken
            .entry(name.clone())
            .and_modify(|uses| *uses += 1)
            .or_insert(1);
        let name = if *uses > 1 {
            format!("{name} ({uses})")
        } else {
            name
        };
        if is_global(&name) {
            global.push(name);
        } else if pairs.is_empty() {
            unlinked.push(name);
        } else if let Some(at) = distinct.iter().position(|known| *known == pairs) {
            names[at].push(name);
        } else {
            distinct.push(pairs);
            names.push(vec![name]);
        }
    }
    let merged = Vec::from_iter(names.iter().flat_map(|names| &names[1..]).cloned());
    for (left_out, reason, remedy) in [
        (
            global,
            "as the map of all metabolism",
            "leave it out yourself, since it would link every feature",
        ),
        (
            unlinked,
            "without two connected, measured features",
            "check in `mapping` that your features were found",
        ),
        (
            merged,
            "with the same distances as another",
            "see the column `same_as` of `pathways`",
        ),
    ] {
        if !left_out.is_empty() {
            let amount = count(left_out.len(), "pathway");
            warnings.push(Problem::note(
                format!("left out {amount} {reason}: {}", listed(left_out)),
                remedy,
            ));
        }
    }
    let pathway = |(pairs, names): (&Pairs, &Vec<String>)| {
        let pathway = Pathway::new(pairs)
            .ok()
            .filter(|each| each.upper - each.lower < 1e12);
        pathway.ok_or_else(|| {
            let cause = format!(
                "the distances of {} are too large to give weights",
                listed(&names[..1])
            );
            Problem::new(cause, "leave out the pairs that are not connected")
        })
    };
    Ok((
        distinct
            .iter()
            .zip(&names)
            .map(pathway)
            .collect::<Result<_>>()?,
        names,
    ))
}

fn note_reach(
    pathways: &[Pathway],
    names: &[Vec<String>],
    features: &Features,
    warnings: &mut Vec<Problem>,
) {
    let members: BTreeSet<usize> = pathways
        .iter()
        .flat_map(|each| &each.members)
        .copied()
        .collect();
    if members.len() < features.len() {
        let outside = (0..features.len()).filter(|feature| !members.contains(feature));
        warnings.push(Problem::note(
            format!(
                "mapped {} of {} to {}; the others stay in the model, independent of the rest: {}",
                members.len(),
                count(features.len(), "feature"),
                count(pathways.len(), "pathway"),
                listed(outside.map(|feature| &features.names()[feature]))
            ),
            "see `mapping`, and give `names` for any that the pathways spell otherwise",
        ));
    }
    let small = pathways
        .iter()
        .zip(names)
        .filter(|(each, _)| each.members.len() < FEW_MEMBERS);
    let small = Vec::from_iter(small.map(|(_, names)| &names[0]));
    if !small.is_empty() {
        warnings.push(Problem::note(
            format!(
                "there is little power in {} with fewer than {FEW_MEMBERS} measured members: {}",
                count(small.len(), "pathway"),
                listed(small)
            ),
            "take \"not perturbed\" as weak evidence there; each pathway weakens the others, so leave out those that cannot matter",
        ));
    }
}
