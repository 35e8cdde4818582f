//! Intensity along the run, and the precision of the features, before and after correction.

use metaboloom_data::Result;
use metaboloom_plot::colours::{BLUE, GREY, VERMILION};
use metaboloom_plot::text::shortened;
use metaboloom_plot::{
    Anchor, Canvas, DASHED, Entry, Figure, INK, Labels, Link, Panel, Path, extent, padded, spread,
};

use super::{FeatureQuality, Outputs, SampleQuality};
use crate::Finished;

const MAX_POINTS: usize = 2000;

pub fn draw(task: &dyn Finished) -> Result<Vec<Figure>> {
    Ok([
        run(&task.output(Outputs::SAMPLES)?),
        features(&task.output(Outputs::FEATURES)?),
    ]
    .into())
}

fn run(samples: &[SampleQuality]) -> Figure {
    let has_order = samples.iter().all(|row| !row.order.is_nan());
    let x = Vec::from_iter(
        samples
            .iter()
            .zip(1..)
            .map(|(row, at)| if has_order { row.order } else { f64::from(at) }),
    );
    let mut stages = vec![
        (
            "As measured",
            Vec::from_iter(samples.iter().map(|row| row.intensity)),
        ),
        (
            "After correction",
            samples.iter().map(|row| row.corrected_intensity).collect(),
        ),
    ];
    stages.retain(|stage| stage.0 == "As measured" || stage.1.iter().any(|value| !value.is_nan()));
    let mut batches = indexmap::IndexMap::<&str, Vec<f64>>::new();
    samples
        .iter()
        .zip(&x)
        .filter(|pair| !pair.0.batch.is_empty())
        .for_each(|(row, &x)| batches.entry(&row.batch).or_default().push(x));
    // Where each batch counts its injections from 1, they are laid end to end.
    let (mut offsets, mut end) = (indexmap::IndexMap::new(), f64::MIN);
    batches.sort_by(|_, a, _, b| {
        extent(a.iter().copied())
            .0
            .total_cmp(&extent(b.iter().copied()).0)
    });
    for (name, own) in &batches {
        let (first, last) = extent(own.iter().copied());
        let offset = (end + 1.0 - first).max(0.0);
        offsets.insert(*name, (offset, first + offset));
        end = last + offset;
    }
    let x = Vec::from_iter(
        samples
            .iter()
            .zip(x)
            .map(|(row, x)| x + offsets.get(&*row.batch).map_or(0.0, |pair| pair.0)),
    );
    let ((mut canvas, places), range) = (
        Canvas::with_grid(stages.len(), (680.0, 170.0), 1),
        padded(stages.iter().flat_map(|stage| stage.1.clone())),
    );
    for ((title, y), place) in stages.iter().zip(places) {
        let panel = Panel::new(place, padded(x.iter().copied()), range);
        for (name, &(_, start)) in &offsets {
            let left = panel.x.at(start - 0.5);
            canvas.rule((left, place.top), (left, place.bottom()), GREY, DASHED);
            canvas.text(
                (left + 4.0, place.top + 6.0),
                Anchor::Start,
                &shortened(name, (place.width / 7.0) as usize / offsets.len() + 1),
            );
        }
        let mut labels = Labels::within(place, panel.points(&x, y));
        for (role, colour, radius) in [("study", GREY, 2.4), ("blank", INK, 2.4), ("QC", BLUE, 3.2)]
        {
            for (at, row) in samples
                .iter()
                .enumerate()
                .filter(|pair| pair.1.role == role)
            {
                canvas.dot(
                    panel.at(x[at], y[at]),
                    radius,
                    if row.outlier { VERMILION } else { colour },
                    Link::Tip(&row.sample),
                );
                if row.outlier && y[at].is_finite() {
                    labels.place(
                        &mut canvas,
                        panel.at(x[at], y[at]),
                        &row.sample,
                        "",
                        Link::None,
                    );
                }
            }
        }
        canvas.panel_title(place, title, Link::None);
        canvas.axes(
            &panel,
            if has_order {
                "Injection order"
            } else {
                "Sample"
            },
            "Relative intensity",
        );
    }
    canvas.legend(
        (canvas.width - 4.0, 15.0),
        "Sample",
        &[
            Entry::dot("study", GREY),
            Entry::dot("QC", BLUE),
            Entry::dot("blank", INK),
            Entry::dot("outlying", VERMILION),
        ],
    );
    Figure::new(
        "run",
        "Intensity along the run",
        "QC samples should lie on a level line. A slope is drift, and a step at a dashed line is a difference between batches.",
        canvas,
    )
}

fn features(rows: &[FeatureQuality]) -> Figure {
    type Measure = fn(&FeatureQuality) -> f64;
    let mut measures: Vec<(&str, f64, Measure, Measure)> = vec![
        (
            "RSD in QC samples",
            0.3,
            |row| row.rsd,
            |row| row.corrected_rsd,
        ),
        (
            "D-ratio",
            0.5,
            |row| row.d_ratio,
            |row| row.corrected_d_ratio,
        ),
        (
            "Share not detected",
            0.3,
            |row| 1.0 - row.detection_rate,
            |_| f64::NAN,
        ),
        (
            "Blanks over samples",
            1.0 / 3.0,
            |row| 1.0 / row.blank_ratio,
            |_| f64::NAN,
        ),
    ];
    measures.retain(|measure| rows.iter().any(|row| !measure.2(row).is_nan()));
    let (mut canvas, places) = Canvas::with_grid(measures.len(), (250.0, 150.0), 2);
    for ((title, limit, before, after), place) in measures.into_iter().zip(places) {
        let panel = Panel::new(place, (0.0, 1.0), (0.0, 102.0));
        canvas.rule(panel.at(limit, 0.0), panel.at(limit, 100.0), GREY, DASHED);
        for (measure, colour) in [(before, VERMILION), (after, BLUE)] {
            let mut values =
                Vec::from_iter(rows.iter().map(measure).filter(|value| !value.is_nan()));
            values.sort_by(f64::total_cmp);
            let steps = spread(values.len(), MAX_POINTS)
                .into_iter()
                .filter(|&at| values[at] <= 1.0)
                .flat_map(|at| {
                    [at, at + 1].map(|rank| {
                        panel.at(
                            values[at].max(0.0),
                            100.0 * rank as f64 / values.len() as f64,
                        )
                    })
                });
            canvas.stroke(&Path::through(steps), colour, 1.6, "", Link::None);
        }
        canvas.axes(&panel, title, "Features at or below (%)");
    }
    canvas.legend(
        (canvas.width - 4.0, 15.0),
        "Values",
        &[
            Entry::line("as measured", VERMILION),
            Entry::line("corrected", BLUE),
        ],
    );
    Figure::new(
        "features",
        "Quality of the features",
        "Lower is better in each panel. The dashed lines are usual limits.",
        canvas,
    )
}
