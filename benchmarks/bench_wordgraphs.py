"""Counting the cycles of word graphs, against NetworkX; and very long words."""

import networkx as nx

import kit
from benchmarks._tools import seconds, speed_up, within_a_gigabyte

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


def compare(least: int, directed: bool) -> dict:
    """Both sides start from a graph that is already built."""
    graph, counts = first_with(least, directed), []
    exported = kit.wordgraphs.to_networkx(graph)
    baseline = seconds(lambda: counts.append(sum(1 for _ in nx.simple_cycles(exported))), 1)
    ours = seconds(lambda: counts.append(kit.wordgraphs.count(graph)["cycles"].item()), 10)
    assert len(set(counts)) == 1, counts
    name = f"Counting {counts[0]:,} cycles, {'directed' if directed else 'undirected'}"
    note = "simulated data" if graph.attrs["simulated"] else ""
    return speed_up(name, "networkx.simple_cycles", baseline, ours, 50, note)


def run() -> list[dict]:
    return [
        *(compare(least, directed) for directed in (True, False) for least in (10_000, 50_000)),
        within_a_gigabyte("Words of 4,000 samples in an hour at 1 kHz", CODE),
    ]
