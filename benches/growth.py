"""Growth rates and specific rates with their intervals, beside PhysioFit."""

import csv
import shutil
import subprocess
from pathlib import Path

import page
from bench import Bench
from measure import Cost, measure
from page import Row

PEER_CULTURES = 2


def section(bench: Bench) -> str:
    path = bench.reference("data/growth-ecoli/berges2021_series.csv")
    with path.open() as file:
        rows = list(csv.DictReader(file))
    cultures = list(dict.fromkeys(row["experiment"] for row in rows))

    def ours(chosen: list[dict[str, str]]) -> Cost:
        series = bench.folder() / "series.csv"
        with series.open("w") as file:
            writer = csv.DictWriter(file, list(chosen[0]))
            writer.writeheader()
            writer.writerows(chosen)
        return bench.run(f"rates: {{uses: growth, from: {series}, biomass: X}}").cost

    few = [row for row in rows if row["experiment"] in cultures[:PEER_CULTURES]]
    whole, peer = ours(rows), physiofit(bench.folder(), few)
    tenfold = ours([{**row, "experiment": f"{row['experiment']}-{copy}"} for copy in range(10) for row in rows])
    bench.goal("1 s", whole.wall <= 1)
    return page.comparison(
        "cultures",
        [
            Row(
                f"{len(cultures)} cultures of Bergès et al. (2021)",
                page.cost(whole),
                tenfold=page.cost(tenfold),
            ),
            Row(
                f"{PEER_CULTURES} of them, with intervals and figures",
                page.cost(ours(few)),
                f"PhysioFit: {page.cost(peer)}" if peer else page.NOT_INSTALLED,
            ),
        ],
    )


def physiofit(folder: Path, rows: list[dict[str, str]]) -> Cost | None:
    """With its defaults, whose intervals take 100 Monte Carlo fits."""
    if not (program := shutil.which("physiofit")):
        return None
    samples: dict[tuple[str, float], dict[str, str]] = {}
    for row in rows:
        samples.setdefault((row["experiment"], float(row["time"])), {})[row["feature"]] = row["value"]
    features = ["X", "Glc", "Ace"]
    with (folder / "data.tsv").open("w") as file:
        print("experiments", "time", *features, sep="\t", file=file)
        for key, values in sorted(samples.items()):
            print(*key, *(values.get(feature, "NA") for feature in features), sep="\t", file=file)
    configure = [program, "-d", "data.tsv", "-m", "Steady-state batch model", "-oc", "."]
    subprocess.run(configure, cwd=folder, capture_output=True, check=True)
    return measure([program, "-d", "data.tsv", "-c", "config_file.yml"], folder)
