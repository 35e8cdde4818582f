//! Each experiment's spectra, stacked and as a heat map, with the ridges drawn over both.

use metaboloom_data::text::path_component;
use metaboloom_data::{Result, Spectra, TimeUnit};
use metaboloom_plot::colours::VERMILION;
use metaboloom_plot::text::significant;
use metaboloom_plot::{
    Anchor, Canvas, Choice, Entry, Figure, INK, Link, Panel, Path, Rect, Swatch, baseline, extent,
    highest, png, spread, thinned,
};
use rayon::prelude::*;

use super::gather::attribute;
use super::{Inputs, Outputs, RidgePoint};
use crate::Finished;
use crate::figures::time_title;
use crate::numerics::order::quantile;

const MAX_EXPERIMENTS: usize = 16;
/// Shared among the experiments.
const MAX_RIDGES: usize = 4800;
const STACKED: usize = 6;
const IMPUTED: &str = "#009e73";
const DOTTED: &str = r#" stroke-dasharray="2 2""#;

/// One ridge in every spectrum.
type Ridge<'a> = &'a [RidgePoint];

pub fn draw(task: &dyn Finished) -> Result<Vec<Figure>> {
    let (points, summaries) = (
        task.output(Outputs::RIDGES)?,
        task.output(Outputs::EXPERIMENTS)?,
    );
    let Some(input) = task.inputs().named(Inputs::FROM.name).pop() else {
        return Ok(Vec::new());
    };
    let (input, sheet) = (&*input, input.sheet()?);
    let shown = spread(sheet.experiments.len(), MAX_EXPERIMENTS);
    let figure = |&position: &usize| {
        let name = &sheet.experiments[position].experiment;
        let all =
            points.chunk_by(|a, b| (&a.experiment, &a.feature) == (&b.experiment, &b.feature));
        let all = Vec::from_iter(all.filter(|ridge| *ridge[0].experiment == **name));
        let tops = Vec::from_iter(all.iter().map(|ridge| {
            ridge
                .iter()
                .fold(0.0_f64, |top, point| top.max(point.height.abs()))
        }));
        let ridges = Vec::from_iter(
            highest(&tops, MAX_RIDGES / shown.len().max(4))
                .into_iter()
                .map(|at| all[at]),
        );
        let (noise, spectra) = (summaries[position].noise, input.spectra(name)?);
        let nucleus = attribute(&sheet.experiments[position], "nucleus");
        let view = View::new(&spectra, &ridges, &tops, noise, shown.len());
        let caption = format!(
            "Above, {} of the {} spectra, with the tallest peaks cut off; below, all of them.{}{}",
            STACKED.min(spectra.times().len()),
            spectra.times().len(),
            thinned(ridges.len(), all.len(), "ridges, the tallest"),
            thinned(shown.len(), sheet.experiments.len(), "experiments")
        );
        Ok(Figure {
            choice: Some(Choice {
                label: name.clone(),
                group: None,
            }),
            ..Figure::new(
                format!("ridges-{}", path_component(name)),
                format!("Spectra and ridges of {name}"),
                caption,
                view.draw(nucleus, sheet.time_unit),
            )
        })
    };
    shown.par_iter().map(figure).collect()
}

struct View<'a> {
    spectra: &'a Spectra,
    ridges: &'a [Ridge<'a>],
    /// The points of the axis that are drawn: those round the ridges.
    points: std::ops::Range<usize>,
    noise: f64,
    /// The height at which peaks are cut off.
    ceiling: f64,
    /// How much coarser than usual to draw, to make room for other experiments.
    crowding: usize,
}

impl<'a> View<'a> {
    fn new(
        spectra: &'a Spectra,
        ridges: &'a [Ridge<'a>],
        tops: &[f64],
        noise: f64,
        experiment_count: usize,
    ) -> Self {
        let axis = spectra.ppm();
        let (low, high) = extent(
            ridges
                .iter()
                .flat_map(|ridge| ridge.iter().map(|point| point.ppm))
                .chain(axis.iter().copied().filter(|_| ridges.is_empty())),
        );
        let margin = (0.06 * (high - low))
            .max(0.08 * (axis[axis.len() - 1] - axis[0]) / (1.0 + ridges.len() as f64).sqrt());
        let start = axis
            .partition_point(|&ppm| ppm < low - margin)
            .min(axis.len() - 2);
        let points = start
            ..axis
                .partition_point(|&ppm| ppm <= high + margin)
                .max(start + 2);
        let usual = 1.05 * quantile(&mut tops.to_vec(), if tops.len() < 20 { 1.0 } else { 0.95 });
        let ceiling = usual.max(20.0 * noise).max(f64::MIN_POSITIVE);
        Self {
            spectra,
            ridges,
            points,
            noise: noise.max(ceiling * 1e-4),
            ceiling,
            crowding: experiment_count.div_ceil(8),
        }
    }

    fn draw(&self, nucleus: &str, unit: Option<TimeUnit>) -> Canvas {
        let (axis, times) = (
            &self.spectra.ppm()[self.points.clone()],
            self.spectra.times(),
        );
        let (ppm, (first, last)) = (
            (axis[axis.len() - 1], axis[0]),
            extent(times.iter().copied()),
        );
        let half_step = (last - first) / (times.len().max(2) - 1) as f64 / 2.0;
        let stack = Panel::new(
            Rect::new(64.0, 12.0, 800.0, 250.0),
            ppm,
            (-0.25, STACKED as f64 + 1.1),
        );
        let map = Panel::new(
            Rect::new(64.0, 276.0, 800.0, 220.0),
            ppm,
            (first - half_step, last + half_step),
        );
        let (mut canvas, rows) = (Canvas::new(880.0, 544.0), spread(times.len(), STACKED));
        canvas.zoomable(&stack, |canvas| self.stacked(canvas, &stack, &rows));
        for (level, &row) in rows.iter().enumerate() {
            canvas.text(
                (stack.rect.left - 7.0, stack.y.at(level as f64)),
                Anchor::End,
                &significant(times[row], 3),
            );
        }
        canvas.y_title(stack.rect, 48.0, &time_title(unit));
        canvas.zoomable(&map, |canvas| {
            self.heat_map(canvas, &map);
            self.ridges
                .iter()
                .for_each(|ridge| draw_ridge(ridge, canvas, &map));
        });
        canvas.axes(
            &map,
            format!("{nucleus} chemical shift (ppm)").trim_start(),
            &time_title(unit),
        );
        let lines = [
            Entry::line("spectrum", INK),
            Entry::line("ridge", VERMILION),
            Entry::new("imputed", Swatch::Line(IMPUTED, DOTTED)),
        ];
        canvas.legend((880.0, 24.0), "Lines", &lines);
        canvas.legend(
            (880.0, 288.0),
            "Intensity (a.u.)",
            &png::legend(|share| significant(self.intensity_of(share), 2)),
        );
        canvas
    }

    fn baseline(&self, row: usize) -> f64 {
        let values = &self.spectra.row(row)[self.points.clone()];
        // Most of a crowded spectrum may be signal.
        let mut sampled = Vec::from_iter(values.iter().step_by(values.len() / 500 + 1).copied());
        quantile(&mut sampled, 0.25)
    }

    fn stacked(&self, canvas: &mut Canvas, panel: &Panel, rows: &[usize]) {
        const LEVELS_TO_CEILING: f64 = 2.0;
        let (axis, baselines) = (
            self.spectra.ppm(),
            Vec::from_iter(rows.iter().map(|&row| self.baseline(row))),
        );
        let point = |level: usize, at: usize| {
            let height = (self.spectra.row(rows[level])[at] - baselines[level]) / self.ceiling;
            panel.at(
                axis[at],
                level as f64 + LEVELS_TO_CEILING * height.clamp(-0.5, 1.0),
            )
        };
        for level in (0..rows.len()).rev() {
            let all = Vec::from_iter(self.points.clone().map(|at| point(level, at)));
            let tolerances = std::iter::successors(Some(0.3), |tolerance| Some(tolerance * 1.7));
            let line = tolerances
                .map(|tolerance| Path::simplified(&all, tolerance))
                .find(|line| line.len() <= 4000 / self.crowding);
            canvas.stroke(
                &Path::through(line.unwrap_or_default()),
                INK,
                0.6,
                &baseline(panel.y.at(level as f64)),
                Link::None,
            );
        }
        // A dot on each peak: a line of no length with round ends keeps its shape when the page zooms.
        for ridge in self.ridges {
            // The page finds the spectrum of each dot by its place among the lines above.
            let (mut dots, mut lines) = (Path::default(), String::new());
            for (level, &row) in rows.iter().enumerate() {
                let seen = ridge
                    .iter()
                    .find(|point| point.time == self.spectra.times()[row]);
                if let Some(seen) = seen.filter(|point| !point.imputed && point.ppm.is_finite()) {
                    let top = point(
                        level,
                        axis.partition_point(|&ppm| ppm < seen.ppm)
                            .min(axis.len() - 1),
                    );
                    dots.add([top, top]);
                    lines += &(rows.len() - 1 - level).to_string();
                }
            }
            canvas.stroke(
                &dots,
                VERMILION,
                2.0,
                &format!(r#" stroke-linecap="round" class="dots" data-lines="{lines}""#),
                Link::Feature(&ridge[0].feature),
            );
        }
    }

    /// Shades rise with the logarithm of the intensity, from three times the noise.
    fn intensity_of(&self, share: f64) -> f64 {
        3.0 * self.noise * libm::pow(self.ceiling / (3.0 * self.noise), share)
    }

    fn heat_map(&self, canvas: &mut Canvas, panel: &Panel) {
        let (axis, times) = (self.spectra.ppm(), self.spectra.times());
        // Spectra that are uneven in time need more rows than there are spectra.
        let is_even = times
            .windows(3)
            .all(|three| ((three[2] - three[1]) / (three[1] - three[0]) - 1.0).abs() < 0.05);
        let (width, height) = (
            self.points.len().min(12_000 / self.crowding),
            if is_even { times.len().min(220) } else { 220 },
        );
        let (high, low) = panel.x.domain;
        let edges = Vec::from_iter((0..=width).map(|column| {
            axis.partition_point(|&ppm| ppm < high - (high - low) * column as f64 / width as f64)
                .min(axis.len() - 1)
        }));
        let thresholds =
            Vec::from_iter((1..=png::shade(1.0)).map(|shade| {
                self.intensity_of((f64::from(shade) - 0.5) / f64::from(png::shade(1.0)))
            }));
        let mut shades = Vec::with_capacity(width * height);
        for line in 0..height {
            let time = panel.y.domain.1
                - (panel.y.domain.1 - panel.y.domain.0) * (line as f64 + 0.5) / height as f64;
            let row = times
                .windows(2)
                .take_while(|pair| f64::midpoint(pair[0], pair[1]) < time)
                .count();
            let (values, baseline) = (self.spectra.row(row), self.baseline(row));
            shades.extend(edges.windows(2).map(|pair| {
                let top = values[pair[1]..pair[0].max(pair[1] + 1)]
                    .iter()
                    .fold(0.0_f64, |top, value| top.max((value - baseline).abs()));
                thresholds.partition_point(|&threshold| threshold <= top) as u8
            }));
        }
        canvas.image(panel.rect, &png::encode(&shades, width));
    }
}

fn draw_ridge(ridge: Ridge, canvas: &mut Canvas, panel: &Panel) {
    let (mut tracked, mut imputed) = (Path::default(), Path::default());
    let steps = Vec::from_iter(1..ridge.len());
    let is_imputed = |step: usize| ridge[step - 1].imputed || ridge[step].imputed;
    for stretch in steps.chunk_by(|&left, &right| is_imputed(left) == is_imputed(right)) {
        // Time is the coordinate that only rises.
        let turned = Vec::from_iter(
            (stretch[0] - 1..stretch[0] + stretch.len())
                .map(|at| (panel.y.at(ridge[at].time), panel.x.at(ridge[at].ppm))),
        );
        let line = Path::simplified(&turned, 0.02)
            .into_iter()
            .map(|(y, x)| (x, y));
        if is_imputed(stretch[0]) {
            imputed.add(line)
        } else {
            tracked.add(line)
        }
    }
    canvas.stroke(
        &imputed,
        IMPUTED,
        0.5,
        DOTTED,
        Link::Feature(&ridge[0].feature),
    );
    canvas.stroke(
        &tracked,
        VERMILION,
        0.5,
        "",
        Link::Feature(&ridge[0].feature),
    );
}
