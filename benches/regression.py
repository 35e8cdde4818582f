"""Linear and mixed models of 10,000 features, beside limma and lmerTest."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import page
from bench import Bench
from page import Row

FEATURES = 10_000
PEER_FEATURES = 100
SUBJECTS, TIMES = 12, 5
FIXED = "~ batch + time + condition"
MIXED = "~ condition * factor(time) + (1 | subject)"

READ = """
start <- Sys.time()
y <- as.matrix(read.csv("values.csv", row.names = 1)); s <- read.csv("samples.csv")
"""
LIMMA = f"""suppressMessages(library(limma)){READ}
design <- model.matrix({FIXED}, s)
write.csv(topTable(eBayes(lmFit(y, design)), coef = grep("condition", colnames(design)), number = Inf), "out.csv")
"""
LMERTEST = f"""suppressMessages(library(lmerTest)){READ}
start <- Sys.time()
for (i in 1:{PEER_FEATURES}) {{ s$value <- y[i, ]; anova(suppressMessages(lmer(value {MIXED}, s))) }}
"""


def section(bench: Bench) -> str:
    usual, large = study(bench.folder(), FEATURES), study(bench.folder(), 10 * FEATURES)

    def row(work: str, formula: str, peer: str, seconds: float | None, factor: int) -> Row:
        source = "{{path: {0}/values.csv, samples: {0}/samples.csv}}"
        own, tenfold = (
            bench.run(f'model: {{uses: regression, from: {source.format(folder)}, formula: "{formula}"}}').cost
            for folder in (usual, large)
        )
        if seconds is None:
            return Row(work, page.cost(own), page.NOT_INSTALLED, tenfold=page.cost(tenfold))
        bench.goal(f"{factor} times the speed of {peer}", factor * own.wall <= seconds)
        return Row(work, page.cost(own), f"{peer}: {seconds:.3g} s", tenfold=page.cost(tenfold))

    sampled = in_r(usual, LMERTEST)
    size = f"{FEATURES:,} features by {SUBJECTS * TIMES} samples, 1 % missing"
    rows = [
        row(f"Fixed model of {size}", FIXED, "limma, once loaded", in_r(usual, LIMMA), 1),
        row(
            "Mixed model of the same",
            MIXED,
            f"lmerTest, from {PEER_FEATURES} features",
            sampled and sampled * FEATURES / PEER_FEATURES,
            100,
        ),
    ]
    return page.comparison("features", rows)


def study(folder: Path, features: int) -> Path:
    random = np.random.default_rng(1)
    values = random.normal(10, 1, (features, SUBJECTS, 1)) + random.normal(0, 0.5, (features, SUBJECTS, TIMES))
    values[random.random(values.shape) < 0.01] = np.nan
    samples = [(f"s{subject}t{time}", subject, time) for subject in range(SUBJECTS) for time in range(TIMES)]
    lines = [f"{name},p{at},p{at},{'abc'[at % 3]},{'xy'[at % 2]},{time}" for name, at, time in samples]
    (folder / "samples.csv").write_text("\n".join(["sample,experiment,subject,condition,batch,time", *lines, ""]))
    with (folder / "values.csv").open("w") as file:
        print("feature", *(sample[0] for sample in samples), sep=",", file=file)
        for number, row in enumerate(values.reshape(features, -1).round(4).tolist()):
            print(f"f{number}", *row, sep=",", file=file)
    return folder


def in_r(folder: Path, script: str) -> float | None:
    """The seconds from `start`, or None without R or the package."""
    if not shutil.which("Rscript"):
        return None
    (folder / "peer.R").write_text(script + 'cat(as.numeric(Sys.time() - start, units = "secs"))')
    done = subprocess.run(["Rscript", "peer.R"], cwd=folder, capture_output=True, text=True, check=False)
    return float(done.stdout) if done.returncode == 0 else None
