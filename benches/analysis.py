"""The whole analysis of Wu et al. (2022), from six sets of spectra to 100 bootstrap rounds and the report."""

from pathlib import Path

import numpy as np
import page
from bench import Bench, Run, progress
from inputs import FEATURES, POINTS, TIMES, Array, write_spectra
from measure import MEGABYTE, Cost, Failed, repeated
from page import Row

# In MHz. The highest field gives the most points.
FIELD = 1200
NOISE = 0.015
# The culture gives about 250 features, and these bring it to the paper's number.
UNKNOWN_LINES = 53

STEPS = """
    peaks: {uses: extract, from: SHEET}
    curves: {uses: smooth, from: peaks}
    modes: {uses: fpca, from: peaks}
    similar: {uses: network, from: peaks, method: correlation}
    signals: {uses: cluster, from: similar, method: mcl}
    names: {uses: annotate, from: signals, library: builtin:common-metabolites}
    net: {uses: network, from: peaks, method: kinetic, preset: paper}
    groups: {uses: cluster, from: net, method: leiden}
    support: {uses: bootstrap, from: groups, names: names, rounds: ROUNDS}
    trends: {uses: cluster, from: similar, method: leiden}
    pathways: {uses: enrichment, from: trends, method: sets, names: names, sets: builtin:central-metabolism}
"""


def paper_size(bench: Bench) -> str:
    run, work = analyse(bench, copies=1, rounds=100)
    again = repeated(lambda: bench.run_workflow(run.folder).cost, lambda cost: cost.wall)
    cost, size = report(bench, run)
    bench.goal("5 min", run.cost.wall <= 300)
    bench.goal("the report in 1 s and 8 MB", cost.wall <= 1 and size < 8)
    rows = [
        Row(work, page.cost(run.cost)),
        Row(f"Its report alone, a page of {size:.1f} MB", page.cost(cost)),
        Row("Again, with nothing to do", page.cost(again)),
    ]
    return page.comparison("", rows)


def tenfold(bench: Bench) -> str:
    run, work = analyse(bench, copies=10, rounds=2)
    cost, size = report(bench, run)
    rows = [Row(work, page.cost(run.cost)), Row(f"Its report alone, a page of {size:.1f} MB", page.cost(cost))]
    return page.comparison("", rows)


def analyse(bench: Bench, copies: int, rounds: int) -> tuple[Run, str]:
    """The run, and the size of the work in words."""
    sheet = write_study(bench, copies)
    progress("the spectra are made")
    run = bench.run_once(STEPS.replace("SHEET", str(sheet)).replace("ROUNDS", str(rounds)))
    progress(run.profile())
    targets = len(set(run.column("net/arrows.csv", "target")))
    # More experiments leave fewer features that all of them have; the row gives the number.
    if copies == 1 and abs(targets - FEATURES) > FEATURES / 10:
        raise Failed(f"the kinetic network has {targets} targets, which is not the published size")
    experiments = run.rows("peaks/experiments.csv")
    return (
        run,
        f"{experiments} experiments of {TIMES} spectra by {POINTS:,} points, {targets} features, {rounds} rounds",
    )


def report(bench: Bench, run: Run) -> tuple[Cost, float]:
    """The cost of drawing the page again, and its size in MB."""

    def draw() -> Cost:
        (run.results / "report.html").unlink()
        return bench.run_workflow(run.folder).cost

    return repeated(draw, lambda cost: cost.wall), (run.results / "report.html").stat().st_size / MEGABYTE


def write_study(bench: Bench, copies: int) -> Path:
    """The simulated cultures as tables of the paper's size. Further copies differ by added noise."""
    study = bench.simulated(f"study: culture, times: {TIMES}, field: {FIELD}, noise: {NOISE}")
    folder, random = bench.folder(), np.random.default_rng(1)
    sheet = ["experiment,condition,file,nucleus,field"]
    for culture in sorted((study / "spectra").iterdir()):
        ppm, times, recorded = (np.load(culture / f"{name}.npy") for name in ("ppm", "times", "intensities"))
        ppm, intensities = np.linspace(ppm[0], ppm[-1], POINTS), zero_filled(recorded)
        condition = culture.name.partition("_")[0]
        intensities += unknown_lines(ppm, times, condition, random)
        for copy in range(copies):
            name = f"{culture.name}_{copy}"
            noise = random.normal(0, NOISE / 2 if copy else 0, intensities.shape)
            write_spectra(folder / f"{name}.csv", ppm, times, intensities + noise)
            sheet.append(f"{name},{condition},{name}.csv,1H,{FIELD}")
    (folder / "sheet.csv").write_text("\n".join(sheet) + "\n")
    return folder / "sheet.csv"


def unknown_lines(ppm: Array, times: Array, condition: str, random: np.random.Generator) -> Array:
    """Singlets in an empty range, each of which rises or falls at a rate that depends on the condition."""
    courses = np.random.default_rng(list(condition.encode())).uniform(0.2, 3, (3, UNKNOWN_LINES))
    start, end, rate = courses * random.lognormal(0, 0.12, courses.shape)
    heights = end + (start - end) * np.exp(-0.2 * rate * times[:, None])
    centres = np.linspace(5.5, 6.4, UNKNOWN_LINES)
    spectra: Array = heights @ (1 / (1 + ((ppm - centres[:, None]) * FIELD / 0.75) ** 2))
    return spectra


def zero_filled(spectra: Array) -> Array:
    """On `POINTS` points between the same ends, by Fourier interpolation. Mirroring keeps the ends from ringing."""
    mirrored = np.hstack([spectra, spectra[:, -2:0:-1]])
    period = 2 * (POINTS - 1)
    filled: Array = np.fft.irfft(np.fft.rfft(mirrored), period)[:, :POINTS] * (period / mirrored.shape[1])
    return filled
