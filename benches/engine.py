"""The engine beside ninja and Snakemake, on a fan-out of trivial commands with one merge."""

import os
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import page
from bench import CORES, Bench, progress
from measure import MEGABYTE, Command, Cost, Failed, measure, median

ROUNDS = 5
# Ten times the tasks may cost this many times as much and still count as linear.
LINEAR = 12.5

WORKFLOW = """\
metaboloom: 1
steps:
  part:
    uses: command
    each: {i: {range: [1, COUNT]}}
    out: {text: part.txt}
    run: echo {{each.i}} > {{out.text}}
  merge:
    uses: command
    gather: true
    in: {parts: part}
    out: {text: all.txt}
    run: xargs cat < {{list.parts}} > {{out.text}}
"""

NINJA_RULES = """\
rule part
  command = echo $i > $out
rule merge
  command = xargs cat < list.txt > $out
"""

SNAKEFILE = """\
rule merge:
    input: expand("part/{i}.txt", i=range(1, COUNT + 1))
    output: "all.txt"
    shell: "xargs cat < list.txt > {output}"

rule part:
    output: "part/{i}.txt"
    shell: "echo {wildcards.i} > {output}"
"""

LARGE_INPUT_WORKFLOW = """\
metaboloom: 1
steps:
  size:
    uses: command
    in: {data: large.bin}
    out: {text: size.txt}
    run: wc -c < {{in.data}} > {{out.text}}
"""


@dataclass(frozen=True)
class Tool:
    name: str
    run: Command
    plan: Command
    write_project: Callable[[Path, int], None]
    merged: str = "all.txt"


def beside_peers(bench: Bench) -> str:
    tools = [ours(bench)]
    if ninja := bench.peer("ninja", "ninja", "--version"):
        command = [ninja, "-j", str(CORES)]
        tools.append(Tool("ninja", command, [*command, "-n"], write_ninja))
    if snakemake := bench.peer("Snakemake", "snakemake", "--version"):
        command = [snakemake, "--cores", str(CORES), "--scheduler", "greedy"]
        tools.append(Tool("Snakemake", command, [*command, "-n"], write_snakefile))
    built: dict[str, Path] = {}

    def build(tool: Tool) -> Cost:
        built[tool.name] = project(bench, tool, 1000)
        return run_cold(tool, built[tool.name], 1000)

    cold = compare(tools, build)
    idle = compare(tools, lambda tool: measure(tool.run, built[tool.name]))
    plan = compare(tools, lambda tool: measure(tool.plan, project(bench, tool, 10_000)))
    rows = []
    for work, costs, factor, peer in [
        ("1,000 commands", cold, 1.25, "ninja"),
        ("Again, with nothing to do", idle, 1 / 25, "Snakemake"),
        ("A plan of 10,000", plan, 2, "ninja"),
    ]:
        rows.append([work, *(page.cost(costs.get(name)) for name in ("Metaboloom", "ninja", "Snakemake"))])
        if peer in costs:
            bench.goal(f"{work}: {factor} times {peer}", costs["Metaboloom"].wall <= factor * costs[peer].wall)
    bench.goal("an unchanged input of 1 GB is not read again", large_input(bench).read < 1)
    large = compare(
        tools[:2] if ninja else tools[:1], lambda tool: run_cold(tool, project(bench, tool, 10_000), 10_000)
    )
    rows.insert(1, ["10,000 commands", page.cost(large["Metaboloom"]), page.cost(large.get("ninja")), ""])
    return page.table(["Work", "Metaboloom", "ninja", "Snakemake, greedy scheduler"], rows)


def tenfold(bench: Bench) -> str:
    def stages(count: int) -> list[Cost]:
        tool = ours(bench)
        folder = project(bench, tool, count)
        costs = [measure(tool.plan, folder), run_cold(tool, folder, count)]
        # Files that the system has dropped from memory during the cold run come back over the first repeats.
        costs.append(min((measure(tool.run, folder) for _ in range(ROUNDS)), key=lambda cost: cost.cpu))
        progress(f"{count:,} commands are done")
        return costs

    names = ["A plan of 100,000 commands", "Running them", f"Again, with nothing to do, the best of {ROUNDS}"]
    rows = []
    for name, small, large in zip(names, stages(10_000), stages(100_000), strict=True):
        bench.goal(f"{name}: linear in CPU time, 500 MB", large.cpu <= LINEAR * small.cpu and large.memory <= 500)
        rows.append([name, page.cost(large)])
    return page.table(["Work", "Metaboloom"], rows)


def ours(bench: Bench) -> Tool:
    run, plan = ([str(bench.binary), verb, "fan.yaml", "-j", str(CORES)] for verb in ("run", "plan"))
    return Tool("Metaboloom", run, plan, write_workflow, "results/fan/merge/all.txt")


def compare(tools: Sequence[Tool], trial: Callable[[Tool], Cost]) -> dict[str, Cost]:
    """Each tool's median, or its one run if that is slow. They take turns, so that a change in load falls on all."""
    costs = {tool.name: [trial(tool)] for tool in tools}
    for _ in range(ROUNDS - 1):
        for tool in tools:
            if costs[tool.name][0].wall < 8:
                costs[tool.name].append(trial(tool))
    progress(", ".join(f"{median(found).wall:.2f} s: {name}" for name, found in costs.items()))
    return {name: median(found) for name, found in costs.items()}


def project(bench: Bench, tool: Tool, count: int) -> Path:
    folder = bench.folder()
    tool.write_project(folder, count)
    return folder


def run_cold(tool: Tool, folder: Path, count: int) -> Cost:
    cost = measure(tool.run, folder)
    if (folder / tool.merged).read_text() != "".join(f"{i}\n" for i in range(1, count + 1)):
        raise Failed(f"{tool.name} merged the wrong text")
    return cost


def large_input(bench: Bench) -> Cost:
    tool, folder = ours(bench), bench.folder()
    (folder / "fan.yaml").write_text(LARGE_INPUT_WORKFLOW)
    with (folder / "large.bin").open("wb") as file:
        file.writelines([os.urandom(MEGABYTE)] * 1000)
    # The hash of a file that has only just changed is not remembered.
    time.sleep(3)
    measure(tool.run, folder)
    return median([measure(tool.run, folder) for _ in range(ROUNDS)])


def write_workflow(folder: Path, count: int) -> None:
    (folder / "fan.yaml").write_text(WORKFLOW.replace("COUNT", str(count)))


def write_list(folder: Path, count: int) -> list[str]:
    parts = [f"part/{i}.txt" for i in range(1, count + 1)]
    (folder / "list.txt").write_text("\n".join(parts) + "\n")
    return parts


def write_ninja(folder: Path, count: int) -> None:
    parts = write_list(folder, count)
    builds = "".join(f"build {part}: part\n  i = {i}\n" for i, part in enumerate(parts, 1))
    (folder / "build.ninja").write_text(f"{NINJA_RULES}{builds}build all.txt: merge {' '.join(parts)}\n")


def write_snakefile(folder: Path, count: int) -> None:
    write_list(folder, count)
    (folder / "Snakefile").write_text(SNAKEFILE.replace("COUNT", str(count)))
