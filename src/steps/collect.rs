//! The `collect` step: one table from a sweep.

use indexmap::IndexSet;
use metaboloom_data::{Kind, Result};
use metaboloom_formats::table::{Table, TableWriter};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Demand, Gather, Output, Port, Revision, Step, StepKind, Task};

const REVISION: Revision = Revision("collect", 1);

/// Stacks a table from every run of a sweep into one, with a column for each swept key.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Collect {
    /// The swept keys to collect, by default all. You get one table for each value of the others.
    #[schemars(length(min = 1))]
    over: Option<Vec<String>>,
}

impl StepKind for Collect {
    const NAME: &'static str = "collect";
    const PORTS: &'static [Port] = &[Port::new(
        "from",
        Kind::Table,
        "A table of a swept step, as `STEP.OUTPUT`.",
    )];
    const OUTPUTS: &'static [Output] = &[Output::new(
        "table",
        Kind::Table,
        "The swept keys, then the columns of the tables.",
    )];
}

impl Step for Collect {
    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn demand(&self, _is_shard: bool) -> Demand {
        Demand::LIGHT
    }

    fn gathers(&self) -> Gather<'_> {
        self.over.as_deref().map_or(Gather::All, Gather::Over)
    }

    fn run(&self, task: &mut Task) -> Result<()> {
        let inputs: Vec<_> = task.ports("from").collect();
        let tables: Vec<Table> = inputs
            .iter()
            .map(|input| task.read(input))
            .collect::<Result<_>>()?;
        let keys: IndexSet<&String> = inputs
            .iter()
            .flat_map(|input| &input.labels)
            .map(|(key, _)| key)
            .collect();
        let columns: IndexSet<&String> = tables.iter().flat_map(Table::header).collect();
        // The table's own column keeps its name, since scripts know it by that.
        let key_heading = |key: &&String| match columns.contains(key) {
            true => format!("each.{key}"),
            false => (*key).clone(),
        };
        let header = keys
            .iter()
            .map(key_heading)
            .chain(columns.iter().map(|&name| name.clone()));
        let mut stacked = TableWriter::new(header);
        for (input, table) in inputs.iter().zip(&tables) {
            let label = |key: &&String| input.labels.iter().find(|(known, _)| known == *key);
            let labels: Vec<_> = keys
                .iter()
                .map(|key| label(key).map(|(_, value)| value))
                .collect();
            let position = |name: &&String| table.header().iter().position(|known| known == *name);
            let positions: Vec<_> = columns.iter().map(position).collect();
            for row in table.rows() {
                for label in &labels {
                    stacked.cell(label);
                }
                for &column in &positions {
                    stacked.cell(table.optional(row, column));
                }
                stacked.end_row();
            }
        }
        task.output_table("table", stacked)
    }

    fn describe(&self) -> String {
        String::new()
    }
}
