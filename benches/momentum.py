"""Both estimates of momentum, without permutations."""

import numpy as np
import page
from bench import Bench, Run
from page import Row

SAMPLES = 100


def section(bench: Bench) -> str:
    usual, large = estimate(bench, 10_000), estimate(bench, 100_000)
    bench.goal("1 s", usual.seconds("step") <= 1)
    row = Row("`momentum` of a million values", usual.describe("step"), tenfold=large.describe("step"))
    return page.comparison("values", [row])


def estimate(bench: Bench, features: int) -> Run:
    """One group has a single sample, so that nearly all values are pooled in the other."""
    folder, random = bench.folder(), np.random.default_rng(1)
    names = [f"s{index}" for index in range(SAMPLES + 1)]
    columns = [np.arange(features), random.uniform(50, 900, features), *random.lognormal(size=(len(names), features))]
    formats, heading = ["f%d", *["%.6g"] * (len(columns) - 1)], ",".join(["feature", "mass", *names])
    np.savetxt(folder / "series.csv", np.transpose(columns), formats, delimiter=",", header=heading, comments="")
    groups = "".join(f"{name},{'case' if index else 'control'}\n" for index, name in enumerate(names))
    (folder / "series.samples.csv").write_text(f"sample,condition\n{groups}")
    return bench.run(f"step: {{uses: momentum, from: {folder}/series.csv, reference: control, permutations: 0}}")
