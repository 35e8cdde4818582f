"""The rate network at its slowest: each experiment is a condition, and no two features are one compound."""

import numpy as np
import page
from bench import Bench
from inputs import EXPERIMENTS, FEATURES, TIMES, read_series, write_series
from measure import Cost
from page import Row

CONDITIONS = 10
STUDY = f"study: benchmark, conditions: {EXPERIMENTS}, replicates: 1, times: {TIMES}, signals: 1, observed: 1"


def section(bench: Bench) -> str:
    # Whole networks of 100 compounds, side by side.
    parts = [read_series(bench.simulated(STUDY, seed) / "series.csv") for seed in range(10 * FEATURES // 100)]
    values = np.concatenate(parts, axis=2)

    replicated_study = f"study: benchmark, conditions: {CONDITIONS}, times: {TIMES}, signals: 1, observed: 1"
    parts = [read_series(bench.simulated(replicated_study, seed) / "series.csv") for seed in range(FEATURES // 100)]
    replicates = np.concatenate(parts, axis=2)

    def network(features: int) -> Cost:
        series = write_series(bench.folder(), values[:, :, :features], conditions=EXPERIMENTS)
        return bench.run(f"net: {{uses: network, from: {series}, method: rate}}").cost

    usual, large = network(FEATURES), network(10 * FEATURES)
    row = Row(
        f"{FEATURES} features in {EXPERIMENTS} conditions of {TIMES} times",
        page.cost(usual),
        tenfold=page.cost(large),
    )
    bench.goal("2 s; tenfold 2 min, 2 GB", usual.wall <= 2 and large.wall <= 120 and large.memory <= 2000)
    replicated = write_series(bench.folder(), replicates[:, :, :FEATURES], conditions=CONDITIONS)
    steps = [
        f"net: {{uses: network, from: {replicated}, method: rate}}",
        "groups: {uses: cluster, from: net}",
        "support: {uses: bootstrap, from: groups, rounds: 100}",
    ]
    rounds = bench.run_once("\n".join(steps)).cost
    work = f"100 bootstrap rounds of {FEATURES} features in {CONDITIONS} conditions of 3 replicates"
    bench.goal("100 rounds in 2 min", rounds.wall <= 120)
    return page.comparison("features", [row, Row(work, page.cost(rounds))])
