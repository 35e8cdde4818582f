"""Ridge tracking and line fitting in one experiment, on one core."""

from pathlib import Path

import numpy as np
import page
from bench import Bench, Run
from inputs import POINTS, TIMES, write_spectra
from measure import Failed
from page import Row

LINES = 300
# In ppm: 13 points.
WIDTH = 0.004


def section(bench: Bench) -> str:
    usual, large = (write_lines(bench.folder(), count) for count in (TIMES, 10 * TIMES))
    rows = []
    for work, fit, most in [("Tracking", "false", 1), ("Tracking and fitting", "true", 10)]:
        small, big = (extract(bench, spectra, fit) for spectra in (usual, large))
        bench.goal(f"{work} in {most} s and 300 MB", small.seconds("peaks") <= most and small.cost.memory <= 300)
        rows.append(
            Row(
                f"{work} of {LINES} lines, one core",
                small.describe("peaks"),
                tenfold=big.describe("peaks"),
            )
        )
    crowded = bench.run(
        f"study: {{uses: simulate, study: ridges, lines: {LINES}}}\npeaks: {{uses: extract, from: study}}", cores=1
    )
    seconds = crowded.seconds("peaks")
    work = "The same where a third of the lines overlap"
    rows.append(Row(work, f"Step {page.seconds(seconds)}"))
    bench.goal("crowded lines in 10 s", seconds <= 10)
    return page.comparison("spectra", rows)


def extract(bench: Bench, spectra: Path, fit: str) -> Run:
    run = bench.run(f"peaks: {{uses: extract, from: {spectra}, fit: {fit}}}", cores=1)
    if abs((found := run.rows("peaks/features.csv")) - LINES) > LINES / 10:
        raise Failed(f"{found} of {LINES} lines were found")
    return run


def write_lines(folder: Path, count: int) -> Path:
    """Lorentzian lines that rise or fall, in noise of 1. One in 20 drifts through its neighbours."""
    random = np.random.default_rng(1)
    ppm, times = np.linspace(0, 10, POINTS), np.linspace(0, 1, count)
    intensities = np.random.default_rng(2).normal(size=(count, POINTS))
    for line in range(LINES):
        start = 0.5 + 9 * (line + random.uniform(0, 0.7)) / LINES
        centres = start + (0.05 if line % 20 == 0 else 0.001) * times
        first, last = random.uniform(20, 500, 2)
        # Further out, the tail is under a hundredth of the noise.
        near = slice(*np.searchsorted(ppm, [start - 0.5, start + 0.55]))
        shapes = 1 / (1 + (2 * (ppm[near] - centres[:, None]) / WIDTH) ** 2)
        intensities[:, near] += (first + (last - first) * times[:, None]) * shapes
    return write_spectra(folder / "spectra.csv", ppm, times, intensities)
