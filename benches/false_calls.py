"""The false calls of `metaboloom mummichog` on a table whose p-values are shuffled, by feature and by compound."""

import argparse
import csv
import random
import statistics
import tempfile
from pathlib import Path

from bench import RELEASE
from measure import measure

Rows = list[dict[str, str]]


def read(path: Path) -> Rows:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def report(name: str, runs: list[Rows]) -> None:
    calls = [sum(float(row["p_value"]) < 0.05 for row in rows) for rows in runs]
    total = sum(map(len, runs))
    rate = sum(calls) / total
    error = sum((called - rate * len(rows)) ** 2 for called, rows in zip(calls, runs)) ** 0.5 / total
    print(f"{name}: {rate:.2%} of {total} called at 0.05 (standard error {error:.2%})")
    print(f"  at 0.01: {sum(float(row['p_value']) < 0.01 for rows in runs for row in rows) / total:.2%}")
    for column in ("q_value", "familywise_p"):
        share = statistics.mean(any(float(row[column]) < 0.05 for row in rows) for rows in runs)
        print(f"  shuffles with any {column} below 0.05: {share:.1%}")


def leaders(compounds: list[list[int]], draw: random.Random) -> dict[int, int]:
    """For each matched feature, the one whose p-value it shares. It goes with any one of its compounds."""
    found: dict[int, int] = {}
    for features in draw.sample(compounds, len(compounds)):
        free = [feature for feature in features if feature not in found]
        found.update((feature, free[0]) for feature in free)
    return found


def shuffled(command: list[str], table: Path, shuffles: int, together: bool) -> None:
    rows = [line.split("\t") for line in table.read_text().splitlines()[1:]]
    found: dict[str, list[Rows]] = {"pathways": [], "modules": []}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        results = folder / "mcgresult" / "mummichog"

        def run(tests: list[list[str]], seed: int) -> None:
            lines = ["\t".join([*row[:2], *test[2:4], str(at)]) for at, (row, test) in enumerate(zip(rows, tests))]
            (folder / "table.txt").write_text("\n".join(["mz\trt\tp_value\tstatistic\tfeature", *lines]))
            measure([*command, "-f", "table.txt", "--seed", str(seed)], folder)

        run(rows, 0)
        compounds = [[int(at) for at in row["features"].split(";")] for row in read(results / "compounds.csv")]
        for seed in range(shuffles):
            draw = random.Random(seed)
            others, leader = draw.sample(rows, len(rows)), leaders(compounds, draw) if together else {}
            run([others[leader.get(at, at)] for at in range(len(rows))], seed)
            for output, runs in found.items():
                runs.append(read(results / f"{output}.csv"))
    for output, runs in found.items():
        report(output, runs)
    small = [[row for row in rows if int(row["size"]) < 4] for rows in found["pathways"]]
    report("pathways of under 4 compounds", small)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path)
    parser.add_argument("model", type=Path)
    parser.add_argument("--binary", type=Path, default=RELEASE)
    parser.add_argument("--shuffles", type=int, default=200)
    parser.add_argument("--permutations", default="199", help="for each shuffle")
    given = parser.parse_args()
    command = [str(given.binary.resolve()), "mummichog", "-n", str(given.model.resolve()), "-m", "positive"]
    for together, title in ((False, "Each feature by itself"), (True, "The ions of a compound together")):
        print(title)
        shuffled([*command, "-p", given.permutations], given.table, given.shuffles, together)


if __name__ == "__main__":
    main()
