//! How many edges hold when the data are drawn again.

use metaboloom_data::Result;
use metaboloom_data::text::count;

use super::{Bootstrap, Outputs};
use crate::Finished;
use crate::findings::{Finding, Topic, verb};

/// With fewer rounds, a share is uncertain by over a tenth.
const FEW_ROUNDS: usize = 25;

pub fn of(step: &Bootstrap, task: &dyn Finished) -> Result<Vec<Finding>> {
    let edges = task.output(Outputs::EDGES)?;
    if edges.is_empty() {
        return Ok(Vec::new());
    }
    let supported = edges.iter().filter(|edge| edge.supported).count();
    let maker = |user: &str| {
        task.others()
            .into_iter()
            .find(|other| other.feeds(user, "from"))
    };
    let network = maker(task.name()).and_then(|clustering| maker(clustering.name()));
    let network = network.map_or(String::new(), |network| {
        format!(" of the step {}", network.name())
    });
    let rough = if step.rounds < FEW_ROUNDS {
        "only "
    } else {
        ""
    };
    let text = format!(
        "{supported} of {}{network} {} when the data are resampled, in {rough}{}.",
        count(edges.len(), "edge"),
        verb(supported, "hold"),
        count(step.rounds, "round")
    );
    Ok(vec![
        Finding::new(Topic::Network, text).table(Outputs::EDGES.name),
    ])
}
