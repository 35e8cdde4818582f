"""Draws the manual's pictures again, from the workflows that its pages show. Needs Chromium and pngquant.

python3 docs/pictures/draw.py target/release/metaboloom
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

PICTURES = Path(__file__).resolve().parent
DOCS = PICTURES.parent
REPOSITORY = DOCS.parent

# Each picture, the page whose first workflow without commands draws it, and its path in the results.
FIGURES = [
    ("spectra.svg", "guides/spectra.md", "compounds/fit-alanine.svg"),
    ("growth.svg", "guides/growth.md", "rates/fit-wild type 1.svg"),
    ("changes.svg", "guides/changes.md", "groups/volcano.svg"),
    ("network.svg", "guides/network.md", "net/network.svg"),
    ("cluster.svg", "guides/cluster.md", "support/co-clustering.svg"),
    ("python.svg", "guides/python.md", "groups/clusters.svg"),
    ("r.svg", "guides/r.md", "curves/conditions.svg"),
    ("figure.svg", "report.md", "figure1/figure.svg"),
]


def first_workflow(page: Path) -> str:
    blocks: list[str] = re.findall(r"^```yaml\n(.*?)^```$", page.read_text(), re.DOTALL | re.MULTILINE)
    return next(block for block in blocks if "steps:" in block.splitlines() and "run: " not in block)


def run(binary: Path, folder: Path, name: str, workflow: str) -> Path:
    """Runs a workflow, and returns its results folder."""
    (folder / f"{name}.yaml").write_text(workflow)
    subprocess.run([binary, "run", "--quiet", f"{name}.yaml"], cwd=folder, check=True)
    return folder / "results" / name


def photograph(report: Path, picture: Path) -> None:
    """Saves the report's first screen."""
    # Chromium's sandbox does not start as root, and the page is our own.
    flags = ["--headless", "--no-sandbox", "--hide-scrollbars", "--window-size=1366,768"]
    profile = f"--user-data-dir={report.parent / 'chromium'}"
    subprocess.run(["chromium", *flags, profile, f"--screenshot={picture}", report.as_uri()], check=True)
    subprocess.run(["pngquant", "--force", "--nofs", "--output", picture, picture], check=True)


def main(binary: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "data").mkdir()
        for table in (REPOSITORY / "examples/data").rglob("*.csv"):
            shutil.copy(table, folder / "data")
        for picture, page, figure in FIGURES:
            results = run(binary, folder, Path(page).stem, first_workflow(DOCS / page))
            shutil.copyfile(results / figure, PICTURES / picture)
        results = run(binary, folder, "quickstart", (REPOSITORY / "workflows/quickstart.yaml").read_text())
        photograph(results / "report.html", PICTURES / "report.png")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve())
