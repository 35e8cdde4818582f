"""Cuts the example inputs from the simulated culture. Needs NumPy.

metaboloom run workflows/ridges.yaml study && python3 examples/data/make.py results/ridges/study
"""

import csv
import sys
from pathlib import Path

import numpy as np

study, here = Path(sys.argv[1]), Path(__file__).parent
random = np.random.default_rng(1)

samples: dict[tuple[str, str, str], dict[str, str]] = {}
with open(study / "concentrations.csv") as table:
    for row in csv.DictReader(table):
        if row["feature"] not in ("DSS", "unknown A", "unknown B"):
            value = float(row["value"]) * random.normal(1, 0.02) + random.normal(0, 0.01)
            sample = samples.setdefault((row["experiment"], row["condition"], row["time"]), {})
            sample[row["feature"]] = f"{value:.3f}"
with open(here / "series.csv", "w") as out:
    print("experiment", "condition", "time", *next(iter(samples.values())), sep=",", file=out)
    for key, values in samples.items():
        print(*key, *values.values(), sep=",", file=out)

(here / "spectra").mkdir(exist_ok=True)
with open(here / "spectra/experiments.csv", "w") as sheet:
    print("experiment,condition,file,nucleus,field", file=sheet)
    for name in ("aerobic_1", "aerobic_2", "anaerobic_1", "anaerobic_2"):
        print(name, name[:-2], f"{name}.csv", "1H", 600, sep=",", file=sheet)
        ppm, times, heights = (
            np.load(study / "spectra" / name / f"{part}.npy") for part in ("ppm", "times", "intensities")
        )
        kept = ((0.95 < ppm) & (ppm < 1.52)) | ((3.2 < ppm) & (ppm < 4.16))
        with open(here / f"spectra/{name}.csv", "w") as out:
            print("ppm", *times[::2], sep=",", file=out)
            for position, row in zip(ppm[kept], heights[::2, kept].T):
                print(f"{position:.5f}", *np.rint(50 * row).astype(int), sep=",", file=out)
