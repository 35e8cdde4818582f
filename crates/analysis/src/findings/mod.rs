//! What an analysis found, as sentences whose names lead to the evidence.

pub(crate) mod trends;

use metaboloom_plot::text::significant;

use crate::Finished;
use crate::study::units::split_unit;

/// A sentence names at most this many things.
pub(crate) const MAX_NAMED: usize = 4;

/// One thing that a result says, in a sentence or two.
#[derive(Debug, Clone, PartialEq)]
pub struct Finding {
    /// The question that it answers.
    pub topic: Topic,
    /// Its text, in pieces.
    pub phrases: Vec<Phrase>,
    /// The name of the task's figure that shows it.
    pub figure: Option<String>,
    /// The output that holds its numbers.
    pub table: Option<&'static str>,
}

/// What a finding is about, in the order of a report.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Topic {
    /// What was found in the samples.
    Compounds,
    /// What rises and falls.
    Changes,
    /// What differs between groups.
    Differences,
    /// How fast things grow, are made and are used.
    Rates,
    /// What is linked with what.
    Network,
    /// Which pathways stand out.
    Pathways,
    /// Shapes that many features or samples share.
    Patterns,
    /// How good the data, or a method, are.
    Quality,
    /// A reason not to trust another finding.
    Doubt,
}

/// A piece of a finding's text.
#[derive(Debug, Clone, PartialEq)]
pub struct Phrase {
    /// As it is shown.
    pub text: String,
    /// What it names, if the report can show more of that.
    pub subject: Option<Subject>,
}

/// Something that a report can select.
#[derive(Debug, Clone, PartialEq)]
pub enum Subject {
    /// By its name.
    Feature(String),
    /// A cluster, a compound or a pathway, by its [key](crate::figures::cluster_key).
    Group(String),
}

impl Topic {
    /// A word for a heading.
    pub fn title(self) -> &'static str {
        match self {
            Self::Compounds => "Compounds",
            Self::Changes => "Changes",
            Self::Differences => "Differences",
            Self::Rates => "Rates",
            Self::Network => "Network",
            Self::Pathways => "Pathways",
            Self::Patterns => "Patterns",
            Self::Quality => "Quality",
            Self::Doubt => "Caution",
        }
    }
}

impl Finding {
    /// One that starts with this text.
    pub fn new(topic: Topic, text: impl Into<String>) -> Self {
        Self {
            topic,
            phrases: vec![Phrase::plain(text)],
            figure: None,
            table: None,
        }
    }

    /// Adds text.
    pub fn then(mut self, text: impl Into<String>) -> Self {
        self.phrases.push(Phrase::plain(text));
        self
    }

    /// Adds "a, b, c and 5 more". Only the items that are named are taken from `items`.
    pub fn list(mut self, items: impl ExactSizeIterator<Item = Vec<Phrase>>, most: usize) -> Self {
        let total = items.len();
        // "and 1 more" takes the room of the name itself.
        let shown = if total == most + 1 {
            total
        } else {
            total.min(most)
        };
        for (position, item) in items.take(shown).enumerate() {
            if position > 0 {
                self = self.then(if position + 1 == total { " and " } else { ", " });
            }
            self.phrases.extend(item);
        }
        if shown < total {
            self.then(format!(" and {} more", total - shown))
        } else {
            self
        }
    }

    /// Names the figure that shows it.
    pub fn figure(self, name: impl Into<String>) -> Self {
        Self {
            figure: Some(name.into()),
            ..self
        }
    }

    /// Names the output that holds its numbers.
    pub fn table(self, output: &'static str) -> Self {
        Self {
            table: Some(output),
            ..self
        }
    }

    /// Without its links.
    pub fn text(&self) -> String {
        self.phrases
            .iter()
            .map(|phrase| phrase.text.as_str())
            .collect()
    }
}

impl Phrase {
    /// Text that leads nowhere.
    pub fn plain(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            subject: None,
        }
    }

    /// A feature, under the name of its compound and without a unit.
    pub fn feature(task: &dyn Finished, feature: &str) -> Self {
        Self {
            text: split_unit(task.label(feature)).0.into(),
            subject: Some(Subject::Feature(feature.into())),
        }
    }

    /// A cluster, a compound or a pathway.
    pub fn group(text: impl Into<String>, key: String) -> Self {
        Self {
            text: text.into(),
            subject: Some(Subject::Group(key)),
        }
    }

    /// As an item of a list, with any detail in brackets.
    pub fn with(self, detail: impl AsRef<str>) -> Vec<Self> {
        match detail.as_ref() {
            "" => vec![self],
            detail => vec![self, Self::plain(format!(" ({detail})"))],
        }
    }
}

/// A number as a sentence gives it: to two digits, or three from 100.
pub(crate) fn brief(value: f64) -> String {
    significant(value, if value.abs() < 99.5 { 2 } else { 3 }).replace('-', "−")
}

/// A number and its unit, which may be empty.
pub(crate) fn amount(value: f64, unit: &str) -> String {
    format!("{} {unit}", brief(value)).trim_end().into()
}

/// A share as a whole percentage.
pub(crate) fn percent(share: f64) -> String {
    format!("{:.0} %", 100.0 * share)
}

/// The form of a regular verb that goes with a count.
pub(crate) fn verb(count: usize, plural: &str) -> String {
    format!("{plural}{}", if count == 1 { "s" } else { "" })
}

/// " in aerobic", or nothing for a study without conditions.
pub(crate) fn within(condition: &str) -> String {
    if condition.is_empty() {
        String::new()
    } else {
        format!(" in {condition}")
    }
}

/// The first of the items that share a compound, since its ions or ridges all say the same.
pub(crate) fn one_per_compound<T>(
    task: &dyn Finished,
    mut items: Vec<T>,
    feature: impl Fn(&T) -> &str,
) -> Vec<T> {
    let mut seen = std::collections::HashSet::new();
    items.retain(|item| seen.insert(task.label(feature(item)).to_owned()));
    items
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_names_a_few_and_counts_the_rest() {
        let list = |count: usize| {
            let items = (0..count).map(|item| Phrase::plain(item.to_string()).with(""));
            Finding::new(Topic::Changes, "").list(items, 2).text()
        };
        assert_eq!(
            [1, 2, 3, 5].map(list),
            ["0", "0 and 1", "0, 1 and 2", "0, 1 and 3 more"]
        );
    }
}
