"""`step` on frames and arrays."""

import gc
import inspect
import json
import multiprocessing
import subprocess
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import metaboloom
import numpy as np
import pandas as pd
import pytest
from metaboloom import MetaboloomError, MetaboloomWarning, step
from pandas.testing import assert_frame_equal

DESIGN = ["experiment", "condition", "time"]
# For calls that the types rightly refuse, or whose kind is not known beforehand.
any_step: Callable[..., metaboloom.Result] = step


def command_run(steps: str) -> metaboloom.Run:
    Path("w.yaml").write_text(f"steps:\n{steps}")
    subprocess.run(["metaboloom", "run", "w.yaml"], check=True)
    return metaboloom.load("results/w")


def test_every_analysis_gives_the_tables_of_a_workflow(frame: pd.DataFrame) -> None:
    frame = frame.iloc[:, :11]
    frame.to_csv("small.csv", index=False)
    culture, reactions = pd.read_csv("data/culture.csv"), pd.read_csv("data/reactions.csv")
    sheet = "experiment,file\na,data/spectra/aerobic_1.csv\n"
    Path("sheet.csv").write_text(sheet)
    table = pd.read_csv("data/spectra/aerobic_1.csv", index_col=0)
    spectra = metaboloom.spectra({"a": table.T})
    memory: dict[str, Any] = {"small.csv": frame, "sheet.csv": spectra}
    memory |= {"data/culture.csv": culture, "data/reactions.csv": reactions}
    groups = {"case": {"condition": "aerobic"}, "control": {"condition": "anaerobic"}}
    calls: dict[str, dict[str, Any]] = {
        "ready": {"uses": "preprocess", "from": "sheet.csv", "exclude": [{"min": 3, "max": 3.1}]},
        "amounts": {"uses": "quantify", "from": "sheet.csv", "compounds": ["lactate", "ethanol"]},
        "lines": {"uses": "extract", "from": "ready", "fit": False},
        "alike": {"uses": "network", "from": "lines", "method": "correlation"},
        "signals": {"uses": "cluster", "from": "alike", "method": "mcl"},
        "named": {"uses": "annotate", "from": "signals", "library": "builtin:common-metabolites"},
        "logs": {"uses": "transform", "from": "small.csv", "do": [{"log": {"offset": 1}}]},
        "both": {"uses": "merge", "from": ["small.csv", "data/culture.csv"]},
        "quality": {"uses": "qc", "from": "small.csv"},
        "look": {"uses": "pca", "from": "logs", "components": 2},
        "differ": {"uses": "compare", "from": "logs", "test": "curve", **groups},
        "model": {"uses": "regression", "from": "small.csv", "formula": "~ condition + time"},
        "shapes": {"uses": "profiles", "from": "small.csv"},
        "curves": {"uses": "smooth", "from": "small.csv", "lambda": 0.1},
        "grown": {"uses": "growth", "from": "data/culture.csv", "biomass": "X"},
        "fluxes": {"uses": "flux", "from": "data/culture.csv", "reactions": "data/reactions.csv"},
        "modes": {"uses": "fpca", "from": "small.csv", "components": 2},
        "net": {"uses": "network", "from": "small.csv", "method": "rate", "min_pairs": 5},
        "groups": {"uses": "cluster", "from": "net", "method": "leiden", "seed": 3},
        "support": {"uses": "bootstrap", "from": "groups", "rounds": 2, "seed": 4},
        "sets": {"uses": "enrichment", "from": "groups", "method": "sets", "sets": "builtin:central-metabolism"},
        "lcms": {"uses": "simulate", "study": "lcms", "pathways": 4, "changed": 1, "unknowns": 20, "replicates": 5},
        "moved": {"uses": "momentum", "from": "lcms", "reference": "control", "permutations": 19},
        "made": {"uses": "simulate", "study": "icarh", "subjects": 6, "times": 3, "features": 5, "pathways": 2},
        "bayes": {"uses": "icarh", "from": "made", "pathways": "made", "control": "control", "warmup": 0, "draws": 10},
        "calls": {"uses": "evaluate", "from": "bayes", "truth": "made.true_pathways", "draws": 2},
    }
    expected = command_run("".join(f"  {name}: {json.dumps(call)}\n" for name, call in calls.items()))
    functions = {name for name, value in vars(metaboloom.steps).items() if inspect.isfunction(value)}
    assert {call["uses"] for call in calls.values()} == functions - {"step", "run_step", "overload"}

    def given(value: Any) -> Any:
        if value == "made.true_pathways":
            return memory["made"].output("true_pathways")
        return [given(each) for each in value] if isinstance(value, list) else memory.get(str(value), value)

    for name, call in calls.items():
        ports = {key: given(call[key]) for key in ("from", "reactions", "pathways", "truth") if key in call}
        parameters = call | ports
        result = memory[name] = any_step(parameters.pop("uses"), parameters.pop("from", None), **parameters)
        assert list(result) == list(expected[name]) != [], name
        assert list(result.figures) == list(expected[name].figures), name
        for output in result:
            assert_frame_equal(result[output], expected[name][output], check_exact=True, obj=f"{name}.{output}")

    # Spectra also come out of a results folder, and go back in.
    assert_frame_equal(memory["ready"].spectra()["a"], expected["ready"].spectra()["a"], check_exact=True)
    assert_frame_equal(step("extract", expected["ready"], fit=False)["series"], expected["lines"]["series"])


def test_layouts_arrays_and_indexes_give_the_same(frame: pd.DataFrame) -> None:
    values = frame.drop(columns=DESIGN)
    array = metaboloom.series(
        values.to_numpy(),
        features=values.columns,
        time=frame["time"],
        experiment=frame["experiment"],
        condition=frame["condition"],
    )
    expected = step("transform", frame, do=[])["series"]
    assert sorted(expected["value"].dropna()) == sorted(values.melt()["value"].dropna())
    for data in (array, frame.melt(DESIGN, var_name="feature"), frame.set_index(DESIGN), expected):
        assert_frame_equal(step("transform", data, do=[])["series"], expected, check_exact=True)


def test_durations_become_hours_and_an_index_of_names_gives_the_samples() -> None:
    frame = pd.DataFrame({"time": pd.to_timedelta([0, 30, 90], unit="min"), "glucose": [3.0, 2.0, 1.0]})
    found = step("transform", frame, do=[])["series"]
    assert (list(found["time"]), found.attrs) == ([0, 0.5, 1.5], {"time_unit": "hours"})
    named = pd.DataFrame({"glucose": [3.0, 2.0], "ethanol": [0.5, 1.0]}, index=["first", "second"])
    assert list(step("transform", named, do=[])["series"]["sample"].unique()) == ["first", "second"]


def test_no_digit_is_lost_on_the_way_in_or_out() -> None:
    array = np.random.default_rng(1).lognormal(0, 30, size=(200, 10))
    found = step("transform", array, do=[])["series"]["value"]
    assert found.to_list() == array.ravel().tolist()


def test_a_bare_array_gives_numpys_principal_components() -> None:
    array = np.random.default_rng(1).normal(100, [1, 2, 3, 4], size=(30, 4))
    found = metaboloom.steps.pca(array, components=2, standardise=False)["variance"]["proportion"]
    variances = np.linalg.svd(array - array.mean(axis=0), compute_uv=False) ** 2
    assert found.to_list() == pytest.approx(variances[:2] / variances.sum())


def test_the_columns_of_samples_and_features_are_joined_on(frame: pd.DataFrame) -> None:
    names = {"glucose": "007", "ethanol": "=x", "lactate": 'µ, "lactate"'}
    frame = frame[[*DESIGN, *names]].rename(columns=names)
    samples = frame[["experiment"]].drop_duplicates().assign(vessel=lambda rows: "of " + rows["experiment"])
    features = pd.DataFrame({"feature": list(names.values()), "ppm": [5.2, 1.2, 1.3]})
    data = metaboloom.table(frame, samples=samples, features=features, time_unit="hours")
    curves, scores = step("smooth", data)["curves"], step("fpca", data, components=2)["scores"]
    for table in (curves, scores):
        assert dict(zip(table["feature"], table["ppm"])) == dict(zip(features["feature"], features["ppm"]))
        assert (table["vessel"] == "of " + table["experiment"]).all()
    assert len(scores) == 3 * len(samples)
    assert curves.attrs == {"time_unit": "hours"}


def test_a_frame_keeps_its_log_base(frame: pd.DataFrame) -> None:
    logs = step("transform", frame, do=[{"log": {"offset": 1}}])
    tests = [
        step("compare", data, case={"condition": "aerobic"}, control={"condition": "anaerobic"}, test="curve")
        for data in (logs, logs["series"])
    ]
    assert logs["series"].attrs["log_base"] == 2
    assert_frame_equal(tests[0]["statistics"], tests[1]["statistics"])


def test_a_graph_has_every_feature_and_edge(frame: pd.DataFrame) -> None:
    net = step("network", frame, method="rate", min_pairs=6)
    graph, edges, arrows = net.graph(), net["edges"], net["arrows"]
    assert set(graph) == set(frame.columns) - set(DESIGN)
    assert graph.number_of_edges() == len(edges) >= 6
    assert [graph.edges[ends]["weight"] for ends in zip(edges["source"], edges["target"])] == list(edges["weight"])
    assert all(graph.degree[node] == graph.nodes[node]["degree"] for node in graph)
    selected = arrows[arrows["selected"]]
    assert set(net.graph("arrows").edges) == set(zip(selected["source"], selected["target"]))


def test_two_steps_of_one_kind_stay_apart(frame: pd.DataFrame) -> None:
    parts = [step("transform", frame, do=[{"select": {"feature": name}}]) for name in ("glucose", "ethanol")]
    merged = step("merge", [step("transform", part, do=[]) for part in parts], by="features")["series"]
    assert list(merged["feature"].unique()) == ["glucose", "ethanol"]


@pytest.mark.parametrize(
    ("kind", "parameters", "words"),
    [
        ("netwrok", {}, "did you mean `network`"),
        ("network", {"method": "corelation"}, "did you mean `correlation`"),
        ("network", {"method": "correlation", "quantile": 2}, "^`quantile`: "),
        ("pca", {"componets": 2}, "did you mean `components`"),
        ("pca", {"components": object()}, "a parameter is"),
        ("pca", {"jobs": 0}, "`jobs` is 0"),
        ("simulate", {"study": "lcms"}, "no port"),
        ("flux", {"reactions": [1]}, "give a pandas frame"),
        ("growth", {"biomass": "absent"}, "absent"),
    ],
)
def test_a_mistake_has_a_cause_and_a_remedy(frame: pd.DataFrame, kind: str, parameters: Any, words: str) -> None:
    with pytest.raises(MetaboloomError, match=words) as caught:
        any_step(kind, frame, **parameters)
    assert caught.value.cause and caught.value.remedy
    assert "metaboloom-" not in str(caught.value)


def test_bad_data_are_named_by_their_port(frame: pd.DataFrame) -> None:
    with pytest.raises(MetaboloomError, match="^`from`: .*repeat"):
        step("smooth", pd.concat([frame, frame.head(1)]))
    with pytest.raises(MetaboloomError, match="`time` has the shape"):
        metaboloom.series(np.ones((3, 2)), time=[1, 2])


def test_a_warning_comes_once_from_the_callers_line_and_a_note_never(frame: pd.DataFrame) -> None:
    frame = frame.astype({"glucose": object})
    frame.loc[3, "glucose"] = "<LOD"
    with pytest.warns(MetaboloomWarning, match="below detection") as caught:
        same = step("transform", frame, do=[])
    assert {warning.filename for warning in caught} == {__file__}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert step("transform", same, do=[]).problems == []
        metaboloom._problems.warn([metaboloom.Problem("a gap was filled", "", is_note=True)])


def test_the_temporary_folder_goes_with_the_last_result(frame: pd.DataFrame, monkeypatch: pytest.MonkeyPatch) -> None:
    (folder := Path("temporary").absolute()).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    groups = step("cluster", step("network", frame, method="correlation"), method="leiden")
    gc.collect()
    assert len(step("bootstrap", groups, rounds=1)["edges"]) > 0
    del groups
    gc.collect()
    assert list(folder.iterdir()) == []


def variance(frame: pd.DataFrame) -> pd.DataFrame:
    return step("pca", frame)["variance"]


def test_a_forked_process_can_run_steps(frame: pd.DataFrame) -> None:
    expected = variance(frame)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_frame_equal(pool.apply_async(variance, [frame]).get(60), expected)
