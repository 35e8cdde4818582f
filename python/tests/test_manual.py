"""The example notebook, and the code on the pages for Python and R, run as they stand."""

import re
import runpy
import shutil
import subprocess
from pathlib import Path

import metaboloom
import nbformat
import pytest
from nbclient import NotebookClient


def blocks(page: Path, language: str) -> list[str]:
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(), re.DOTALL | re.MULTILINE)


def test_the_notebook_shows_edges_and_figures(pytestconfig: pytest.Config) -> None:
    notebook = nbformat.read(pytestconfig.rootpath / "examples/network.ipynb", 4)  # type: ignore[no-untyped-call]
    NotebookClient(notebook, timeout=300).execute()
    shown = [output["data"] for cell in notebook.cells for output in cell.get("outputs", []) if "data" in output]
    assert any("<th>source</th>" in data.get("text/html", "") for data in shown)
    assert "glucose" in shown[-1]["image/svg+xml"]


def test_the_python_page(pytestconfig: pytest.Config) -> None:
    page = pytestconfig.rootpath / "docs/guides/python.md"
    Path("workflow.yaml").write_text(blocks(page, "yaml")[0])
    Path("page.py").write_text("".join(blocks(page, "python")))
    made = runpy.run_path("page.py")
    assert made["sizes"][0.8] > made["sizes"][0.9] == len(made["edges"])
    assert len(made["run"]["modes"]["variance"]) == 3
    assert Path("clusters.svg").read_text().startswith("<svg")


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_the_r_page(pytestconfig: pytest.Config) -> None:
    page = pytestconfig.rootpath / "docs/guides/r.md"
    script, reading = blocks(page, "r")
    Path("workflow.yaml").write_text(blocks(page, "yaml")[0])
    Path("scripts").mkdir()
    Path("scripts/peaks.R").write_text(script)
    Path("page.R").write_text(reading + "cat(dim(curves), nrow(edges), sum(peaks$value))")
    printed = subprocess.run(["Rscript", "page.R"], check=True, stdout=subprocess.PIPE).stdout
    run = metaboloom.load("results/workflow")
    curves = run["curves"]["curves"]
    peaks = curves.groupby(["condition", "feature"])["value"].max()
    assert list(map(float, printed.split())) == pytest.approx([*curves.shape, len(run["net"]["edges"]), peaks.sum()])
