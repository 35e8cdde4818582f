"""The tests use the installed module and command, each in a folder of its own that has the example data."""

import shutil
from pathlib import Path

import pandas as pd
import pytest


@pytest.fixture(autouse=True)
def workspace(tmp_path: Path, monkeypatch: pytest.MonkeyPatch, pytestconfig: pytest.Config) -> None:
    shutil.copytree(pytestconfig.rootpath / "examples/data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("METABOLOOM_CACHE", raising=False)


@pytest.fixture
def frame(workspace: None) -> pd.DataFrame:
    return pd.read_csv("data/series.csv")
