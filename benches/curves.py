"""Smoothing and functional PCA beside R's fda, on one core."""

from pathlib import Path

import numpy as np
import page
from bench import Bench, Run
from inputs import EXPERIMENTS, FEATURES, TIMES, Array, with_gaps, write_series
from measure import Failed
from page import Row

# Our splines and lambdas. Each call takes all curves and a penalty matrix that is computed once, which is fda's
# fastest way: curve by curve it takes a thousand times as long.
FDA = """
series <- read.csv(given[1])
times <- unique(series$time)
curves <- matrix(as.matrix(series[, -(1:3)]), nrow = length(times))
lambdas <- 10^seq(-4, 4, by = 0.25)
search <- function(curves) {
  basis <- create.bspline.basis(range(times), norder = 5, breaks = times)
  penalty <- eval.penalty(basis, 3)
  fit <- function(lambda, curves) smooth.basis(times, curves, fdPar(basis, 3, lambda, penmat = penalty))
  list(fit = fit, gcv = sapply(lambdas, function(lambda) fit(lambda, curves)$gcv))
}
smoothing <- system.time({
  searched <- search(curves)
  best <- apply(searched$gcv, 1, which.min)
  for (choice in unique(best)) {
    fitted <- searched$fit(lambdas[choice], curves[, best == choice, drop = FALSE])$fd
    values <- eval.fd(times, fitted)
    rates <- eval.fd(times, fitted, 1)
  }
})
components <- system.time({
  standardised <- scale(curves)
  searched <- search(standardised)
  modes <- pca.fd(searched$fit(lambdas[which.min(colSums(searched$gcv))], standardised)$fd, nharm = 5)
})
found <- c(smoothing[["elapsed"]], components[["elapsed"]], mean(log10(lambdas[best])), modes$varprop[1])
"""


def section(bench: Bench) -> str:
    usual, large, gappy = (
        write_series(bench.folder(), values)
        for values in (waves(FEATURES), waves(10 * FEATURES), with_gaps(waves(FEATURES)))
    )

    def run(kind: str, series: Path, options: str = "") -> Run:
        return bench.run(f"step: {{uses: {kind}, from: {series}, {options}}}", cores=1)

    paper = "preset: paper"
    smooth, fpca = run("smooth", usual, paper), run("fpca", usual)
    peers = [page.NOT_INSTALLED] * 2
    if found := bench.r("fda", FDA, usual):
        *times, log_lambda, proportion = found
        lambdas = [float(cell) for cell in smooth.column("step/fits.csv", "log10_lambda")]
        ours = float(np.mean(lambdas)), float(fpca.column("step/variance.csv", "proportion")[0])
        if not np.allclose(ours, [log_lambda, proportion], atol=0.01):
            raise Failed(f"fda did other work: it found {log_lambda} and {proportion}, and we {ours}")
        peers = [f"fda: {page.seconds(time)} in memory" for time in times]
    curves = f"{EXPERIMENTS * FEATURES:,} curves of {TIMES} times"
    rows = [
        Row(
            f"Values, rates and intervals of {curves}, one core",
            run("smooth", usual).describe("step"),
            "",
            run("smooth", large).describe("step"),
        ),
        Row(
            "The same curves with `preset: paper`, lambda by GCV",
            smooth.describe("step"),
            peers[0],
            run("smooth", large, paper).describe("step"),
            page.goal("Step in 0.05 s", smooth.seconds("step") <= 0.05),
        ),
        Row("The same with a tenth of the values missing", run("smooth", gappy, paper).describe("step")),
        Row(
            "FPCA of the complete curves, one core",
            fpca.describe("step"),
            peers[1],
            run("fpca", large).describe("step"),
        ),
    ]
    return page.comparison("curves", rows)


def waves(features: int) -> Array:
    curve = np.arange(EXPERIMENTS * features).reshape(EXPERIMENTS, 1, features)
    phases = (1 + curve % 7) * np.arange(TIMES)[:, None] / TIMES + curve
    values: Array = np.sin(phases) + np.random.default_rng(1).uniform(-0.1, 0.1, phases.shape)
    return values
