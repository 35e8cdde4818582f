"""`run`, `load` and the command."""

import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

import metaboloom
import pandas as pd
import pytest
from metaboloom import MetaboloomError
from pandas.testing import assert_frame_equal

MODES = "steps: {modes: {uses: fpca, from: data/series.csv}}"
# Notes its process, and waits for the file `go`.
GATED = "steps: {wait: {uses: command, out: {o: o}, run: 'echo $$ >DIR/pid; until [ -e DIR/go ]; do sleep 0.1; done; : >o'}}"


def write(text: str) -> str:
    Path("w.yaml").write_text(text.replace("DIR", str(Path.cwd())))
    return "w.yaml"


def wait_until(is_true: Callable[[], object]) -> None:
    end = time.monotonic() + 60
    while not is_true():
        assert time.monotonic() < end
        time.sleep(0.02)


def gated_process() -> int:
    wait_until(lambda: Path("pid").exists() and Path("pid").read_text())
    return int(Path("pid").read_text())


def test_run_and_load_give_the_published_tables_and_figures() -> None:
    run = metaboloom.run(write(MODES), set={"modes.components": 2, "modes.standardise": False})
    published = pd.read_csv("results/w/modes/variance.csv", dtype=str).astype(float)
    for modes in (run["modes"], metaboloom.load("results/w")["modes"]):
        assert_frame_equal(modes["variance"].astype(float), published, check_exact=True)
        assert modes.figures["scores"]._repr_svg_() == Path("results/w/modes/scores.svg").read_text()
        assert modes._repr_html_().count("<img") == len(list(Path("results/w/modes").glob("*.svg")))
        assert (modes.parameters["components"], modes.parameters["standardise"]) == (2, False)
    with pytest.raises(KeyError, match="there are: scores"):
        run["modes"]["score"]


def test_a_later_run_does_not_change_an_earlier_ones_results() -> None:
    two, three = (metaboloom.run(write(MODES), set={"modes.components": count}) for count in (2, 3))
    assert (len(two["modes"]["variance"]), len(three["modes"]["variance"])) == (2, 3)
    shutil.rmtree("cache")
    assert len(three["modes"]["variance"]) == 3
    with pytest.raises(MetaboloomError, match="changed or removed"):
        two["modes"]["variance"]


def test_a_sweep_is_stacked_and_its_variants_feed_a_step() -> None:
    run = metaboloom.run(
        write("""steps:
          net: {uses: network, from: data/series.csv, method: correlation, each: {quantile: [0.8, 0.9]}}
          all: {uses: collect, from: net.edges}
          groups: {uses: cluster, from: net, method: leiden}""")
    )
    assert_frame_equal(run["net"]["edges"], next(iter(run["all"].values())))
    groups = metaboloom.step("cluster", run["net"].variants["quantile=0.9"], method="leiden")
    assert_frame_equal(groups["clusters"], run["groups"].variants["quantile=0.9"]["clusters"])
    with pytest.raises(MetaboloomError, match="is a sweep"):
        run["net"].graph()


def test_parameters_reach_the_steps_of_a_sub_workflow() -> None:
    inner = "{uses: fpca, from: data/series.csv, components: '{{params.modes}}', each: {of: [values, rates]}}"
    Path("inner.yaml").write_text(f"params: {{modes: 1}}\nsteps: {{modes: {inner}}}")
    outer = (
        "params: {modes: 2}\nsteps: {yeast: {uses: workflow, path: inner.yaml, params: {modes: '{{params.modes}}'}}}"
    )
    modes = metaboloom.run(write(outer), set={"params.modes": 3})["yeast.modes"]
    assert list(modes["variance"]["of"]) == ["values"] * 3 + ["rates"] * 3
    assert "scores" in modes.variants["of=rates"].figures


def test_failures_are_exceptions() -> None:
    with pytest.raises(MetaboloomError, match="w.yaml:1") as caught:
        metaboloom.run(write(MODES.replace("fpca", "fcpa")))
    assert caught.value.remedy == "did you mean `fpca`?"
    with pytest.raises(MetaboloomError, match="cannot read the record"):
        metaboloom.load("results/w")
    both = "steps: {bad: {uses: command, run: exit 3}, good: {uses: command, out: {t: t.csv}, run: 'seq 3 >t.csv'}}"
    with pytest.raises(MetaboloomError, match="in `bad`"):
        metaboloom.run(write(both), keep_going=True)
    run = metaboloom.load("results/w")
    assert (run.status, list(run), run["good"].file("t")) == ("failed", ["good"], b"1\n2\n3\n")


def test_other_threads_go_on_while_a_run_shows_its_progress(
    capsys: pytest.CaptureFixture[str], monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)

    def release() -> None:
        try:
            wait_until(lambda: "0 of 1 tasks done; running wait" in capsys.readouterr().err)
            seen.set()
        finally:
            Path("go").touch()

    seen = threading.Event()
    threading.Thread(target=release).start()
    assert metaboloom.run(write(GATED)).status == "ok"
    assert seen.is_set()


@pytest.mark.parametrize(
    ("call", "status"),
    [
        ([sys.executable, "-c", "import metaboloom; metaboloom.run('w.yaml')"], -2),
        (["metaboloom", "run", "w.yaml"], 130),
    ],
)
def test_ctrl_c_stops_a_run_and_its_commands(call: list[str], status: int) -> None:
    write(GATED)
    # A child inherits it if Ctrl-C is ignored, as it is in the background.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(call) as process:
        signal.signal(signal.SIGINT, before)
        try:
            command = gated_process()
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == status
            with pytest.raises(ProcessLookupError):
                os.kill(command, 0)
        finally:
            Path("go").touch()
    assert metaboloom.load("results/w").status == "interrupted"


def test_ctrl_c_ends_a_long_step_and_leaves_no_files(tmp_path: Path) -> None:
    script = """
import os, signal, threading, metaboloom
made = metaboloom.step("simulate", study="icarh")
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
try:
    metaboloom.step("icarh", made, pathways=made, control="control", warmup=100_000, jobs=1)
except KeyboardInterrupt:
    print("stopped")
"""
    (folder := tmp_path / "temporary").mkdir()
    variables = os.environ | {"TMPDIR": str(folder)}
    assert subprocess.check_output([sys.executable, "-c", script], env=variables, timeout=30) == b"stopped\n"
    assert list(folder.iterdir()) == []


def test_the_command_has_our_version_and_does_not_import_pandas() -> None:
    call = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "metaboloom", "--version"], capture_output=True, check=True
    )
    assert call.stdout.decode() == f"metaboloom {metaboloom.__version__}\n"
    assert b"metaboloom._native" in call.stderr and b"pandas" not in call.stderr
    assert subprocess.run(["metaboloom", "run", "absent.yaml"], check=False).returncode == 2


def has_sandbox() -> bool:
    return Path(os.environ.get("SLURM_CONF", "none")).with_name(".slurm-sandbox").exists()


@pytest.mark.skipif(not has_sandbox(), reason="needs the cluster of tests/slurm/sandbox.sh")
@pytest.mark.parametrize("flags", [[], ["--detach"]])
def test_the_command_runs_on_slurm(flags: list[str]) -> None:
    write("steps: {job: {uses: command, out: {id: id}, run: 'echo $SLURM_JOB_NAME >id'}}")
    Path("site.yaml").write_text("partition: main\npoll: 300ms\n")
    subprocess.run(["metaboloom", "run", "w.yaml", "--on", "slurm", "--profile", "site.yaml", *flags], check=True)
    wait_until(Path("results/w/run.json").exists)
    assert metaboloom.load("results/w")["job"].file("id").strip()
