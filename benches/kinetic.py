"""The kinetic network with the paper's settings, and its lasso beside glmnet's."""

from pathlib import Path

import numpy as np
import page
from bench import CORES, Bench, Run
from inputs import EXPERIMENTS, FEATURES, TIMES, Array, read_series, write_series
from page import Row

TABLE = "reference/kinetic/paper-size/series.csv"

# The lasso of each target's differences on the trapezoids of all features and their pairs. An untimed path finds the
# step at which the thirtieth term enters, so that the timed one can end where ours does.
GLMNET = """
series <- read.csv(given[1])
values <- as.matrix(series[, -(1:3)])
pairs <- combn(ncol(values), 2)
terms <- cbind(values, values[, pairs[1, ]] * values[, pairs[2, ]])
starts <- which(head(series$experiment, -1) == tail(series$experiment, -1))
design <- (terms[starts, ] + terms[starts + 1, ]) / 2
path_time <- function(target) {
  response <- values[starts + 1, target] - values[starts, target]
  whole <- glmnet(design, response)
  moved <- summary(whole$beta)
  moved <- moved[moved$x != 0, ]
  entries <- sort(tapply(moved$j, moved$i, min))
  last <- if (length(entries) < 30) length(whole$lambda) else entries[[30]]
  system.time(glmnet(design, response, lambda = whole$lambda[1:last]))[["elapsed"]]
}
found <- mean(sapply(given[-1], path_time))
"""


def section(bench: Bench) -> str:
    values = read_series(bench.reference(TABLE))
    usual = write_series(bench.folder(), values)
    whole, one_core = network(bench, usual, CORES), network(bench, usual, 1)
    targets = list(dict.fromkeys(one_core.column("net/arrows.csv", "target")))
    few = targets[:: len(targets) // 6][:6]
    found = bench.r("glmnet", GLMNET, usual, *few)

    replicated = write_series(
        bench.folder(), np.repeat(values, 10, axis=0) * noise((10 * EXPERIMENTS, TIMES, FEATURES))
    )
    wide = write_series(bench.folder(), np.tile(values, 10) * noise((EXPERIMENTS, TIMES, 10 * FEATURES)))
    wide_run = network(bench, wide, CORES, f", targets: [{', '.join(few)}]")
    bench.goal("2.5 s, 500 MB", whole.cost.wall <= 2.5 and whole.cost.memory <= 500)
    rows = [
        Row(
            f"{FEATURES} features, of which {len(targets)} are not flat, in {EXPERIMENTS} experiments of {TIMES} times",
            page.cost(whole.cost),
            page.stated("CausalKinetiX, 270 CPU s for one target"),
            f"Experiments: {page.cost(network(bench, replicated, CORES).cost)}",
        ),
        Row(
            "One target on average, one core",
            f"{page.seconds(one_core.seconds('net') / len(targets))}, all of its work",
            f"glmnet: {page.seconds(found[0])}, the lasso alone ({len(few)} targets)" if found else page.NOT_INSTALLED,
            f"Features, for {len(few)} targets together: {page.cost(wide_run.cost)}",
        ),
    ]
    return page.comparison("size", rows)


def bootstrap(bench: Bench) -> str:
    """The paper's way of resampling, in which no two rounds are the same."""
    steps = f"""
        net: {{uses: network, from: {bench.reference(TABLE)}, method: kinetic, preset: paper}}
        groups: {{uses: cluster, from: net, method: leiden}}
        support: {{uses: bootstrap, from: groups, rounds: 100, resample: features}}
    """
    cost = bench.run(steps).cost
    work = "That network, its clusters and 100 rounds with `resample: features`"
    bench.goal("8 min", cost.wall <= 480)
    return page.comparison("size", [Row(work, page.cost(cost))])


def network(bench: Bench, series: Path, cores: int, more: str = "") -> Run:
    return bench.run(f"net: {{uses: network, from: {series}, method: kinetic, preset: paper{more}}}", cores)


def noise(shape: tuple[int, int, int]) -> Array:
    """Factors that make copies differ."""
    return np.random.default_rng(1).normal(1, 0.005, shape)
