"""The Spearman network, and its clusters beside van Dongen's mcl."""

from pathlib import Path

import numpy as np
import page
from bench import Bench, Run
from inputs import EXPERIMENTS, TIMES, Array, with_gaps, write_series
from measure import MEGABYTE, Cost
from page import Row

# Ten times the usual number of ridges, and more.
FEATURES = 5000
# R ranks each pair apart, which takes too long for all of them.
PEER_FEATURES = 250
COR = """
values <- as.matrix(read.csv(given[1])[, -(1:3)])
found <- system.time(cor(values, method = "spearman", use = given[2]))[["elapsed"]]
"""


def section(bench: Bench) -> str:
    values, longer = compounds(FEATURES, 0.02), compounds(FEATURES, 0.02, 10 * EXPERIMENTS)
    whole, gappy = spearman(bench, values), spearman(bench, with_gaps(values))
    bench.goal("1 s", whole.seconds("net") <= 1)
    bench.goal("gaps in 3 times the time", gappy.seconds("net") <= 3 * whole.seconds("net"))

    def in_r(values: Array, use: str, work: str) -> str:
        found = bench.r("stats", COR, write_series(bench.folder(), values), use)
        return f"{work}: {page.seconds(found[0] * (FEATURES / values.shape[2]) ** 2)}" if found else page.NOT_INSTALLED

    rows = [
        Row(
            f"{FEATURES:,} features by {EXPERIMENTS * TIMES} samples, {whole.rows('net/edges.csv'):,} edges",
            whole.describe("net"),
            in_r(values, "everything", "R's `cor` alone"),
            spearman(bench, longer).describe("net"),
        ),
        Row(
            "The same with a tenth missing",
            gappy.describe("net"),
            in_r(with_gaps(values)[:, :, :PEER_FEATURES], "pairwise", f"Scaled from {PEER_FEATURES} features"),
            spearman(bench, with_gaps(longer)).describe("net"),
        ),
    ]
    wide = spearman(bench, compounds(20_000, 0.02))
    disk = sum(path.stat().st_size for path in wide.folder.rglob("*") if path.is_file()) / MEGABYTE
    bench.goal("20,000 features in 1 GB of memory and of disk", max(wide.cost.memory, disk) < 1000)
    rows.append(Row(f"20,000 features, which leave {disk:,.0f} MB on disk", wide.describe("net")))
    return page.comparison("samples", rows)


def clusters(bench: Bench) -> str:
    network = spearman(bench, compounds(FEATURES, 0.02))
    noise = spearman(bench, np.random.default_rng(1).normal(size=(EXPERIMENTS, TIMES, FEATURES)), ", preset: paper")
    rows = [
        beside_mcl(bench, "`mcl` of the first network", network),
        beside_mcl(bench, "`mcl` of as many edges in pure noise", noise),
    ]
    for method in ("greedy", "leiden"):
        rows.append(Row(f"`{method}` of the first network", page.cost(cluster(bench, network, method))))
    return page.comparison("", rows)


def tenfold(bench: Bench) -> str:
    network = spearman(bench, compounds(15_800, 0.02), ", preset: paper")
    return page.comparison("", [beside_mcl(bench, f"`mcl` of {network.rows('net/edges.csv'):,} edges", network)])


def beside_mcl(bench: Bench, work: str, network: Run) -> Row:
    ours = cluster(bench, network, "mcl, inflation: 5")
    if not (mcl := bench.peer("mcl", "mcl", "--version")):
        return Row(work, page.cost(ours), page.NOT_INSTALLED)
    edges = abc(network.results / "net/edges.csv", bench.folder())
    peer = bench.command([mcl, edges, "--abc", "-I", "5", "-o", "clusters.txt"])
    bench.goal(
        f"{work}: the time of mcl, and twice its memory", ours.cpu <= peer.cpu and ours.memory <= 2 * peer.memory
    )
    return Row(work, page.cost(ours), f"mcl: {page.cost(peer)}")


def spearman(bench: Bench, values: Array, more: str = "") -> Run:
    path = write_series(bench.folder(), values)
    return bench.run(f"net: {{uses: network, from: {path}, method: correlation{more}}}")


def cluster(bench: Bench, network: Run, method: str) -> Cost:
    edges = network.results / "net/edges.csv"
    return bench.run(f"groups: {{uses: cluster, from: {edges}, method: {method}}}", cores=1).cost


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
