"""Naming and measuring the compounds of one experiment."""

import numpy as np
import page
from analysis import zero_filled
from bench import Bench
from inputs import POINTS, TIMES, write_spectra
from measure import Failed
from page import Row

FIELD = 800


def section(bench: Bench) -> str:
    culture = bench.simulated(f"study: culture, replicates: 1, times: {TIMES}, field: {FIELD}") / "spectra/aerobic_1"
    ppm, times, recorded = (np.load(culture / f"{name}.npy") for name in ("ppm", "times", "intensities"))
    folder = bench.folder()
    write_spectra(folder / "spectra.csv", np.linspace(ppm[0], ppm[-1], POINTS), times, zero_filled(recorded))
    (folder / "sheet.csv").write_text(f"experiment,file,nucleus,field\none,spectra.csv,1H,{FIELD}\n")
    run = bench.run(f"compounds: {{uses: quantify, from: {folder / 'sheet.csv'}}}")
    if (found := run.rows("compounds/series.features.csv")) < 16:
        raise Failed(f"{found} of 18 compounds were found")
    work = f"{found} compounds in {TIMES} spectra by {POINTS:,} points, with the whole library"
    bench.goal("20 s, 1 GB", run.cost.wall <= 20 and run.cost.memory <= 1000)
    return page.comparison("", [Row(work, run.describe("compounds"))])
