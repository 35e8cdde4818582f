//! How many features change, and the most typical of each profile.

use metaboloom_data::Result;
use metaboloom_data::text::count;

use super::Outputs;
use crate::Finished;
use crate::figures::cluster_key;
use crate::findings::{Finding, MAX_NAMED, Phrase, Topic, verb};

pub fn of(task: &dyn Finished) -> Result<Vec<Finding>> {
    let (points, clusters) = (
        task.output(Outputs::COURSES)?,
        task.output(Outputs::CLUSTERS)?,
    );
    let changing: usize = clusters
        .clusters()
        .iter()
        .map(|(_, members)| members.len())
        .sum();
    let total = count(clusters.features().len(), "feature");
    if changing == 0 {
        return Ok(vec![
            Finding::new(
                Topic::Patterns,
                format!("None of {total} changes over time by more than its noise."),
            )
            .table(Outputs::STATISTICS.name),
        ]);
    }
    let items = clusters.clusters().iter().map(|(name, members)| {
        // The most typical course of a profile comes first.
        let typical = points
            .iter()
            .find(|point| *point.cluster == **name)
            .map_or("", |point| task.label(&point.feature));
        Phrase::group(format!("profile {name}"), cluster_key(task.name(), name))
            .with(format!("{}, like {typical}", members.len()))
    });
    let start = format!(
        "{changing} of {total} {} over time, in {}: ",
        verb(changing, "change"),
        count(clusters.clusters().len(), "shape")
    );
    Ok(vec![
        Finding::new(Topic::Patterns, start)
            .list(items, MAX_NAMED)
            .then(".")
            .figure("profiles")
            .table(Outputs::CLUSTERS.name),
    ])
}
