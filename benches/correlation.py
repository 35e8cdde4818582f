"""The Spearman network, and its clusters beside van Dongen's mcl."""

from pathlib import Path

import numpy as np
import page
from bench import Bench, Run
from inputs import EXPERIMENTS, TIMES, Array, with_gaps, write_series
from page import Row

# Ten times the usual number of ridges, and more.
FEATURES = 5000


def section(bench: Bench) -> str:
    values = compounds(FEATURES, noise=0.02)
    network = spearman(bench, values)
    edges = network.rows("net/edges.csv")
    rows = [
        Row(
            f"Spearman network of {FEATURES:,} features by {EXPERIMENTS * TIMES} samples, {edges:,} edges",
            network.describe("net"),
            page.stated("R, 10.1 CPU s for `cor` and 2.4 for the edges"),
            f"Samples: {spearman(bench, compounds(FEATURES, 0.02, 10 * EXPERIMENTS)).describe('net')}",
            page.goal("Step in 1 s", network.seconds("net") <= 1),
        ),
        Row("The same with a tenth of the values missing", spearman(bench, with_gaps(values)).describe("net")),
    ]
    mcl = bench.peer("mcl", "mcl", "--version")
    noise = spearman(bench, np.random.default_rng(1).normal(size=values.shape), ", preset: paper")
    for work, source in [("MCL of those edges, one core", network), ("MCL of as many edges in pure noise", noise)]:
        path = source.results / "net/edges.csv"
        ours = cluster(bench, path, "mcl")
        peer = (
            bench.command([mcl, abc(path, bench.folder()), "--abc", "-I", "5", "-o", "clusters.txt"]) if mcl else None
        )
        goal = page.goal("7 CPU s", ours.cost.cpu <= 7)
        rows.append(
            Row(work, page.cost(ours.cost), f"mcl: {page.cost(peer)}" if peer else page.NOT_INSTALLED, goal=goal)
        )
    for method in ("greedy", "leiden"):
        cost = cluster(bench, network.results / "net/edges.csv", method).cost
        rows.append(Row(f"`{method}` clusters of the first network, one core", page.cost(cost)))
    return page.comparison("size", rows)


def spearman(bench: Bench, values: Array, more: str = "") -> Run:
    path = write_series(bench.folder(), values)
    return bench.run(f"net: {{uses: network, from: {path}, method: correlation{more}}}")


def cluster(bench: Bench, edges: Path, method: str) -> Run:
    return bench.run(f"groups: {{uses: cluster, from: {edges}, method: {method}}}", cores=1)


def abc(edges: Path, folder: Path) -> Path:
    """The edges as mcl reads them."""
    (folder / "edges.tsv").write_text(edges.read_text().partition("\n")[2].replace(",", "\t"))
    return folder / "edges.tsv"


def compounds(features: int, noise: float, experiments: int = EXPERIMENTS) -> Array:
    """Compounds that rise or fall smoothly, each in two ways by condition, with ten signals each."""
    random = np.random.default_rng(1)
    start, end, rate = random.random((3, 2, 1, features // 10))
    courses = end + (start - end) * np.exp(-0.2 * rate * np.arange(TIMES)[:, None])
    signals = np.tile(np.repeat(courses, experiments // 2, axis=0), 10)
    values: Array = signals + random.normal(0, noise, signals.shape)
    return values
