"""Minimum cuts, by the algorithm of Boykov and Kolmogorov 2004 in PyMaxflow."""

from collections.abc import Iterable
from dataclasses import dataclass

import maxflow
import numpy as np


@dataclass(frozen=True)
class Edges:
    """Parallel (E,) arrays. Costs are never negative."""

    first: np.ndarray
    second: np.ndarray
    forward: np.ndarray  # paid when `first` is False and `second` is True
    backward: np.ndarray  # paid the other way round


def min_cut(cost_false: np.ndarray, cost_true: np.ndarray, edges: Iterable[Edges]) -> np.ndarray:
    """(N,) bool labels that minimize the nodes' own (N,) costs plus those of the edges cut."""
    if not len(cost_false):
        return np.zeros(0, bool)
    graph = maxflow.GraphFloat(len(cost_false), 3 * len(cost_false))
    nodes = graph.add_nodes(len(cost_false))
    graph.add_grid_tedges(nodes, cost_true, cost_false)
    for each in edges:
        if len(each.first):
            graph.add_edges(each.first, each.second, each.forward, each.backward)
    graph.maxflow()
    return np.asarray(graph.get_grid_segments(nodes))
