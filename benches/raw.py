"""From Bruker's raw folders to concentrations, rates, a network with 100 bootstrap rounds, and the report."""

from pathlib import Path

import numpy as np
import page
from analysis import zero_filled
from bench import Bench, Run, progress
from inputs import POINTS, TIMES, Array
from measure import Failed
from page import Row

# In MHz.
FIELD = 800
NOISE = 0.015
STEPS = """
    compounds: {uses: quantify, from: SHEET, standard: {compound: DSS, concentration: 0.3}}
    curves: {uses: smooth, from: compounds}
    net: {uses: network, from: compounds, method: rate, min_pairs: 8}
    groups: {uses: cluster, from: net}
    support: {uses: bootstrap, from: groups, rounds: 100}
"""


def section(bench: Bench) -> str:
    run, table = analyse(bench, copies=1)
    bench.goal("2 min", run.cost.wall <= 120)
    return table


def tenfold(bench: Bench) -> str:
    return analyse(bench, copies=10)[1]


def analyse(bench: Bench, copies: int) -> tuple[Run, str]:
    """Further copies of the six cultures differ by added noise."""
    study = bench.simulated(f"study: culture, times: {TIMES}, field: {FIELD}, noise: {NOISE}")
    folder, random = bench.folder(), np.random.default_rng(1)
    sheet = ["experiment,condition,file"]
    for culture in sorted((study / "spectra").iterdir()):
        ppm, times, recorded = (np.load(culture / f"{name}.npy") for name in ("ppm", "times", "intensities"))
        for copy in range(copies):
            name = f"{culture.name}_{copy}"
            spectra = zero_filled(recorded + random.normal(0, NOISE / 2 if copy else 0, recorded.shape))
            write_bruker(folder / name, ppm, times, spectra)
            sheet.append(f"{name},{name.partition('_')[0]},{name}")
    (folder / "sheet.csv").write_text("\n".join(sheet) + "\n")
    run = bench.run_once(STEPS.replace("SHEET", str(folder / "sheet.csv")))
    progress(run.profile())
    if (found := run.rows("compounds/series.features.csv")) < 16:
        raise Failed(f"{found} of 18 compounds were found")
    work = f"{len(sheet) - 1} experiments of {TIMES} spectra by {POINTS:,} points, {found} compounds"
    return run, page.comparison("", [Row(work, page.cost(run.cost))])


def write_bruker(folder: Path, ppm: Array, hours: Array, spectra: Array) -> None:
    """A numbered folder for each time, with the signal whose transform is that spectrum, out of phase."""
    step = abs(ppm[-1] - ppm[0]) / (POINTS - 1)
    centre = ppm.min() + step * POINTS / 2
    rising = spectra if ppm[0] < ppm[-1] else spectra[:, ::-1]
    signals = np.fft.ifft(np.fft.ifftshift(rising, axes=1))[:, : POINTS // 2] * np.exp(0.7j)
    signals *= 1e9 / np.abs(signals).max()
    parameters = {"NUC1": "<1H>", "TD": POINTS, "SW_h": step * POINTS * FIELD, "BYTORDA": 0, "DIGMOD": 0, "AQ_mod": 3}
    parameters |= {"BF1": FIELD, "SFO1": FIELD * (1 + centre / 1e6)}
    for number, (hour, signal) in enumerate(zip(hours, signals, strict=True), 1):
        (folder / str(number)).mkdir(parents=True)
        lines = (f"##${key}= {value}\n" for key, value in (parameters | {"DATE": round(3600 * (1 + hour))}).items())
        (folder / f"{number}/acqus").write_text("".join(lines))
        np.column_stack([signal.real, signal.imag]).round().astype("<i4").tofile(folder / f"{number}/fid")
