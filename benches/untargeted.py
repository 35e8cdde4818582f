"""`metaboloom mummichog` beside mummichog 2.7, on the original's test table and model."""

import random
from pathlib import Path

import page
from bench import CORES, Bench
from measure import Cost
from page import Row


def section(bench: Bench) -> str:
    table = bench.reference("data/mummichog-test/testdata0710.txt")
    model = bench.reference("data/models/human_mfn.json")
    large = write_tenfold(table, bench.folder())

    def ours(table: Path, *options: str) -> Cost:
        return bench.command([bench.binary, "mummichog", "-f", table, "-n", model, "-j", str(CORES), *options])

    compat_options = ["-m", "pos_default", "--compat", "v2"]
    compat, default = ours(table, *compat_options), ours(table, "-m", "positive")
    original = bench.peer("mummichog", "mummichog", "--help")
    peer = bench.command([original, "-f", table, "-o", "out"]) if original else None
    features = len(table.read_text().splitlines()) - 1
    bench.goal("0.4 CPU s, 60 MB", compat.cpu <= 0.4 and compat.memory <= 60)
    bench.goal("our default in 3 s", default.wall <= 3)
    rows = [
        Row(
            f"The original's default job on {features:,} features, modules included (`--compat v2`)",
            page.cost(compat),
            f"mummichog: {page.cost(peer)}" if peer else page.NOT_INSTALLED,
            page.cost(ours(large, *compat_options)),
        ),
        Row(
            "Our default job, with 10,000 permutations",
            page.cost(default),
            tenfold=page.cost(ours(large, "-m", "positive")),
        ),
    ]
    return page.comparison("features", rows)


def write_tenfold(table: Path, folder: Path) -> Path:
    """The table, and nine copies whose m/z and retention times are moved at random."""
    draw = random.Random(1)
    header, *rows = [line.split("\t")[:4] for line in table.read_text().splitlines()]
    moved = [
        [f"{float(mz) + draw.uniform(-0.05, 0.05):.4f}", f"{float(time) * draw.uniform(0.5, 1.5):.0f}", *rest]
        for mz, time, *rest in 9 * rows
    ]
    (folder / "table.txt").write_text("".join("\t".join(row) + "\n" for row in [header, *rows, *moved]))
    return folder / "table.txt"
