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
    usual, gappy, large, large_gappy = (
        write_series(bench.folder(), values)
        for whole in (waves(FEATURES), waves(10 * FEATURES))
        for values in (whole, with_gaps(whole))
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
        peers = [f"fda: {page.seconds(time)}" for time in times]
    default, default_gaps, gaps = run("smooth", usual), run("smooth", gappy), run("smooth", gappy, paper)
    bench.goal("the spline in 0.05 s", smooth.seconds("step") <= 0.05)
    for name, whole, holed in [("the default", default, default_gaps), ("the spline", smooth, gaps)]:
        bench.goal(f"{name} with gaps in 3 times the time", holed.seconds("step") <= 3 * whole.seconds("step"))
    missing = "The same with a tenth missing"
    cases = [
        (f"`smooth` of {EXPERIMENTS * FEATURES:,} curves of {TIMES} times", default, "", run("smooth", large)),
        (missing, default_gaps, "", run("smooth", large_gappy)),
        ("The complete curves with `preset: paper`", smooth, peers[0], run("smooth", large, paper)),
        (missing, gaps, "", run("smooth", large_gappy, paper)),
        ("`fpca` of the complete curves", fpca, peers[1], run("fpca", large)),
    ]
    rows = [Row(work, ours.describe("step"), peer, more.describe("step")) for work, ours, peer, more in cases]
    return page.comparison("curves", rows)


def waves(features: int) -> Array:
    curve = np.arange(EXPERIMENTS * features).reshape(EXPERIMENTS, 1, features)
    phases = (1 + curve % 7) * np.arange(TIMES)[:, None] / TIMES + curve
    values: Array = np.sin(phases) + np.random.default_rng(1).uniform(-0.1, 0.1, phases.shape)
    return values
