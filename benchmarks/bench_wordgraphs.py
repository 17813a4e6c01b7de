"""Counting the cycles of word graphs, against three graph libraries; and very long words."""

from collections.abc import Callable
from importlib.util import find_spec

import networkx as nx

import kit
from benchmarks._tools import seconds, speed_up, within_memory

# An hour of one channel at 1 kHz. No word repeats at L = 4, and most do at L = −2.
CODE = """
import numpy as np
from scipy.signal import lfilter

import kit

signal = lfilter([4.0], [1, -0.99], np.random.default_rng(0).standard_normal(3_600_000))
for decimals in (4, -2):
    kit.wordgraphs.measure(signal, decimals, 4000)
"""


def first_with(least: int, directed: bool):
    """The graph of the shortest start of a real channel that holds at least so many cycles."""
    eeg = kit.datasets.eegbci(1, 2, channels=["Oz"])
    for stop in range(20, eeg.sizes["time"], 5):
        graph = kit.wordgraphs.graph(eeg.isel(time=slice(stop)), -1, 2, directed=directed)
        if kit.wordgraphs.count(graph)["cycles"] >= least:
            return graph
    raise RuntimeError(f"No stretch has {least} cycles.")


def peers(graph: nx.Graph) -> dict[str, Callable[[], int]]:
    """Each installed library's count, from a graph that it has already built."""
    graph = nx.convert_node_labels_to_integers(graph)
    counters = {"networkx.simple_cycles": lambda: sum(1 for _ in nx.simple_cycles(graph))}
    if find_spec("igraph"):
        import igraph

        in_igraph = igraph.Graph(len(graph), list(graph.edges), directed=graph.is_directed())
        counters["igraph's simple_cycles"] = lambda: len(in_igraph.simple_cycles())
    if find_spec("rustworkx") and graph.is_directed():  # it lists no undirected cycles
        import rustworkx

        in_rust = rustworkx.networkx_converter(graph)
        counters["rustworkx.simple_cycles"] = lambda: sum(
            1 for _ in rustworkx.simple_cycles(in_rust)
        )
    return counters


def compare(least: int, directed: bool) -> list[dict]:
    """All start from a graph that is already built. The peers list the cycles; we only count."""
    graph, counts, rows = first_with(least, directed), [], []
    ours = seconds(lambda: counts.append(kit.wordgraphs.count(graph)["cycles"].item()), 10)
    name = f"Counting {counts[0]:,} cycles, {'directed' if directed else 'undirected'}"
    note = "simulated data" if graph.attrs["simulated"] else ""
    for peer, count in peers(kit.wordgraphs.to_networkx(graph)).items():
        baseline = seconds(lambda count=count: counts.append(count()), 1)
        assert len(set(counts)) == 1, (peer, counts)
        target = 50 if peer.startswith("networkx") else 1
        rows.append(speed_up(name, peer, baseline, ours, target, note))
    return rows


def run() -> list[dict]:
    cases = [(least, directed) for directed in (True, False) for least in (10_000, 50_000)]
    return [
        *(row for case in cases for row in compare(*case)),
        within_memory("Words of 4,000 samples in an hour at 1 kHz", CODE),
    ]
