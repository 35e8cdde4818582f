//! A PCA and a correlation network of an array: `cargo run --example on_an_array`.

use metaboloom_analysis::network::{self, NetworkMethod};
use metaboloom_analysis::{Analysis, pca};
use metaboloom_data::{Features, Result, Sample, Samples, Series};
use ndarray::Array2;

fn main() -> Result<()> {
    // A row for each feature and a column for each sample. Lactate and alanine rise as glucose falls.
    let names = ["glucose", "lactate", "alanine", "citrate"];
    let values = Array2::from_shape_fn((names.len(), 30), |(feature, sample)| {
        let used = 1.0 - (-0.1 * sample as f64).exp();
        let noise = 0.01 * ((sample * (7 + 4 * feature)) as f64).sin();
        [5.0 - 5.0 * used, 8.0 * used, 2.0 * used, 1.0][feature] + noise
    });
    let samples = Vec::from_iter((0..30).map(|hour| Sample {
        experiment: "culture".into(),
        time: Some(f64::from(hour)),
        ..Sample::default()
    }));
    let features = Features::new(names.map(String::from).into())?;
    let series = Series::new(features, Samples::new(&samples)?, values)?;
    let (seed, mut warnings) = (0, Vec::new());

    let parameters = pca::Pca {
        components: 2,
        ..Default::default()
    };
    let result = parameters.run(pca::Inputs::new(series.clone()), seed, &mut warnings)?;
    for row in result.variance.iter() {
        println!(
            "PC{} has {:.0} % of the variance",
            row.component,
            100.0 * row.proportion
        );
    }

    let method = NetworkMethod::Correlation(Default::default());
    let result = method.run(network::Inputs::new(series), seed, &mut warnings)?;
    for edge in result.edges.edges() {
        let [source, target] = [edge.source, edge.target].map(|end| names[end as usize]);
        println!("{source} and {target} have rho {:.2}", edge.weight);
    }
    assert_eq!(result.edges.edges().len(), 1);

    println!("{}", method.describe());
    warnings
        .iter()
        .for_each(|warning| println!("warning: {warning}"));
    Ok(())
}
