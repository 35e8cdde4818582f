//! How the predicted compounds agree with those that the user has identified, as in Figure 6 of Li et al. (2013).

use metaboloom_data::rows::Rows;
use metaboloom_data::text::{count, listed};
use metaboloom_data::{Names, Problem};

use super::lists::List;
use super::run::Matched;
use super::tables::joined;
use crate::enrichment::Agreement;
use crate::identity::Matcher;

pub struct Agreements<'a> {
    matched: Matched<'a>,
    /// A feature, the user's name for it, and the model's compounds of that name or id.
    known: Vec<(u32, String, Vec<u32>)>,
    pub table: Rows<Agreement>,
}

impl<'a> Agreements<'a> {
    /// From `names`, or else from the attribute `compound`.
    pub fn new(matched: Matched<'a>, names: Option<&Names>, warnings: &mut Vec<Problem>) -> Self {
        let features = &matched.study.features;
        let stated = |(at, name): (usize, &String)| {
            Some((
                name.clone(),
                features.attributes().text("compound", at)?.to_owned(),
            ))
        };

        let pairs = names.map_or_else(
            || {
                features
                    .names()
                    .iter()
                    .enumerate()
                    .filter_map(stated)
                    .collect()
            },
            |names| names.pairs.clone(),
        );
        let matcher = Matcher::of(if pairs.is_empty() {
            &[]
        } else {
            matched.model.compounds()
        });
        let (index, mut known, mut strangers) = (features.index(), Vec::new(), Vec::new());
        for (feature, name) in pairs {
            let compounds = matcher
                .named(&name)
                .into_iter()
                .map(|at| at as u32)
                .collect();
            match index.get(feature.as_str()) {
                Some(&at) => known.push((at as u32, name, compounds)),
                None => strangers.push(feature),
            }
        }
        if !strangers.is_empty() {
            let cause = format!(
                "ignored the names of {} that `from` does not have: {}",
                count(strangers.len(), "feature"),
                listed(strangers)
            );
            warnings.push(Problem::note(
                cause,
                "unless you removed them, take `names` and `from` from the same features",
            ));
        }
        Self {
            matched,
            known,
            table: Rows::like(&Agreement {
                cluster: matched.cluster(),
                ..Agreement::default()
            }),
        }
    }

    /// A cluster has rows for its own features only.
    pub fn add(&mut self, list: &List, mut predicted: Vec<u32>) {
        let Matched {
            model, annotation, ..
        } = self.matched;
        predicted.sort_unstable();
        for (feature, name, compounds) in self
            .known
            .iter()
            .filter(|known| list.cluster.is_none() || list.has(known.0))
        {
            let units = annotation.units_of[*feature as usize].iter();
            let candidates =
                Vec::from_iter(units.flat_map(|&unit| &annotation.units[unit as usize].candidates));
            let chosen = Vec::from_iter(
                candidates
                    .iter()
                    .filter(|compound| predicted.binary_search(compound).is_ok()),
            );
            let verdict = match chosen.as_slice() {
                _ if compounds.is_empty() => "not in the model",
                [] => "not predicted",
                _ if chosen.iter().any(|compound| compounds.contains(compound)) => "agrees",
                _ => "differs",
            };
            self.table.push(Agreement {
                cluster: list.cluster.clone(),
                feature: self.matched.study.features.names()[*feature as usize].clone(),
                annotation: name.clone(),
                significant: list.has(*feature),
                matched: candidates
                    .iter()
                    .any(|compound| compounds.contains(compound)),
                predicted: joined(
                    chosen
                        .iter()
                        .map(|&&&compound| &model.compounds()[compound as usize].name),
                ),
                verdict: verdict.into(),
            });
        }
    }
}
