"""`metaboloom inspect` on large tables."""

import random
from pathlib import Path

import page
from bench import Bench
from measure import MEGABYTE
from page import Row

FEATURES, SAMPLES = 20_000, 500


def section(bench: Bench) -> str:
    def read(features: int, is_wide: bool = False, is_european: bool = False) -> str:
        path = write_table(bench.folder(), features, is_wide, is_european)
        cost, size = bench.command([bench.binary, "inspect", path]), path.stat().st_size / MEGABYTE
        bench.goal(
            "2 s for the usual size, 4 times the file", cost.wall <= 2 * features / FEATURES and cost.memory <= 4 * size
        )
        return page.cost(cost)

    rows = [
        Row(f"A CSV of {FEATURES:,} features by {SAMPLES} samples", read(FEATURES), tenfold=read(10 * FEATURES)),
        Row("The same with the features in columns", read(FEATURES, is_wide=True)),
        Row("The same with decimal commas", read(FEATURES, is_european=True)),
    ]
    return page.comparison("features", rows)


def write_table(folder: Path, features: int, is_wide: bool, is_european: bool) -> Path:
    draw = random.Random(1)
    numbers = [f"{draw.lognormvariate(9, 2):.2f}" for _ in range(100_000)]
    rows, columns = (SAMPLES, features) if is_wide else (features, SAMPLES)
    header = ["sample" if is_wide else "feature", *(f"c{column}" for column in range(columns))]
    with (folder / "table.csv").open("w", newline="\r\n" if is_european else "\n") as file:
        for row in range(rows + 1):
            start = draw.randrange(len(numbers) - columns)
            line = ",".join([f"r{row}", *numbers[start : start + columns]] if row else header)
            print(line.replace(",", ";").replace(".", ",") if is_european else line, file=file)
    return folder / "table.csv"
