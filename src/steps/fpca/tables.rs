//! The scores, the variance and the harmonics as tables.

use metaboloom_analysis::fpca::decomposition as method;
use metaboloom_data::{Result, Series};
use metaboloom_formats::table::TableWriter;

use crate::steps::Task;

pub fn write(task: &mut Task, series: &Series, result: &method::Fpca) -> Result<()> {
    let components = (1..=result.eigenvalues.len()).map(|number| format!("pc{number}"));
    let table = |before: &[&str], after: &[&str]| {
        let owned = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect();
        TableWriter::new(
            [
                owned(before),
                Vec::from_iter(components.clone()),
                owned(after),
            ]
            .concat(),
        )
    };

    let mut scores = table(&["experiment", "condition", "feature"], &["signal"]);
    for (row, id) in result.curves.iter().enumerate() {
        let experiment = &series.experiments()[id.experiment];
        scores.cell(&experiment.name).cell(&experiment.condition);
        scores.cell(&series.features().names()[id.curve]);
        for score in result.scores.row(row) {
            scores.cell(score);
        }
        scores.cell(result.signal[row]).end_row();
    }
    task.output_table("scores", scores)?;

    let mut variance = TableWriter::new(["component", "eigenvalue", "proportion", "log10_lambda"]);
    for (index, eigenvalue) in result.eigenvalues.iter().enumerate() {
        let proportion = result.proportions[index];
        variance.row(&[&(index + 1), eigenvalue, &proportion, &result.log10_lambda]);
    }
    task.output_table("variance", variance)?;

    let mut harmonics = table(&["time", "mean"], &[]);
    for (row, time) in result.times.iter().enumerate() {
        harmonics.cell(time).cell(result.mean[row]);
        for value in result.harmonics.row(row) {
            harmonics.cell(value);
        }
        harmonics.end_row();
    }
    task.output_table("harmonics", harmonics)
}
