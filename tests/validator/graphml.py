"""Load Metaboloom's GraphML in networkx and igraph, and compare it with the tables beside it.

usage: graphml.py METABOLOOM
"""

import csv
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import igraph  # type: ignore[import-untyped]
import networkx

WORKFLOW = """
steps:
  study: {uses: simulate, study: benchmark, compounds: 25, conditions: 6, replicates: 2, times: 12}
  net: {uses: network, from: study, method: rate}
  groups: {uses: cluster, from: net}
  support: {uses: bootstrap, from: groups, rounds: 3, names: names.csv}
"""
NAMES = {"f001": 'β-alanine <&> "D"', "f002": "007"}

Attributes = dict[str, Any]
Graph = tuple[dict[str, Attributes], dict[frozenset[str], Attributes]]


def by_networkx(path: Path) -> Graph:
    graph = networkx.read_graphml(path)
    assert not graph.is_directed() and not graph.is_multigraph()
    return dict(graph.nodes(data=True)), {frozenset(ends): data for *ends, data in graph.edges(data=True)}


def by_igraph(path: Path) -> Graph:
    graph = igraph.Graph.Read_GraphML(str(path))
    assert not graph.is_directed()
    nodes = {node["name"]: node.attributes() for node in graph.vs}
    return nodes, {frozenset(graph.vs[edge.tuple]["name"]): edge.attributes() for edge in graph.es}


def rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def check_network(graph: Graph, results: Path) -> None:
    nodes, edges = graph
    degrees = {row["feature"]: float(row["degree"]) for row in rows(results / "net/nodes.csv")}
    assert {name: node["degree"] for name, node in nodes.items()} == degrees
    table = rows(results / "net/edges.csv")
    weights = {frozenset((row["source"], row["target"])): float(row["weight"]) for row in table}
    assert weights and {ends: edge["weight"] for ends, edge in edges.items()} == weights


def check_support(graph: Graph, results: Path) -> None:
    nodes, edges = graph
    assert {name: node["compound"] for name, node in nodes.items() if node.get("compound")} == NAMES
    for attribute, step in [("cluster", "groups"), ("consensus", "support")]:
        clusters = {row["feature"]: row["cluster"] for row in rows(results / step / "clusters.csv")}
        assert clusters and {name: node[attribute] for name, node in nodes.items() if node.get(attribute)} == clusters
    for row in rows(results / "support/clusters.csv"):
        assert nodes[row["feature"]]["support"] == float(row["support"])
    for row in rows(results / "support/edges.csv"):
        edge = edges[frozenset((row["source"], row["target"]))]
        assert (edge["recurrence"], edge["co_cluster"]) == (float(row["recurrence"]), float(row["co_cluster"]))
        assert edge["supported"] is (row["supported"] == "true")


def main() -> None:
    program = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "w.yaml").write_text(WORKFLOW)
        with (folder / "names.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([("feature", "compound"), *NAMES.items()])
        subprocess.run([program, "run", "w.yaml", "--cache", "cache"], cwd=folder, check=True, capture_output=True)
        results = folder / "results/w"
        for read in (by_networkx, by_igraph):
            check_network(read(results / "net/network.graphml"), results)
            supported = read(results / "support/network.graphml")
            check_network(supported, results)
            check_support(supported, results)
    print("networkx and igraph read the same nodes, edges, names, clusters and support as the tables hold")


if __name__ == "__main__":
    main()
