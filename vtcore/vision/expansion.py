"""One alpha-expansion move, after Kolmogorov and Zabih 2002, for costs that need not be metrics."""

from dataclasses import dataclass

import numpy as np

from .mincut import Edges, min_cut


@dataclass(frozen=True)
class Pairs:
    """Neighbouring nodes, (E,) each, and what they cost together.

    costs : (2, 2, E) float64, by whether `first` switches and whether `second` does.
    A node numbered -1 is outside the move, and keeps its label.
    """

    first: np.ndarray
    second: np.ndarray
    costs: np.ndarray


def best_move(keep: np.ndarray, switch: np.ndarray, pairs: Pairs) -> np.ndarray:
    """(N,) bool: the nodes that should switch label, given their own (N,) costs either way.

    The move is the best there is if every pair is submodular. A pair that is not has one of its
    mixed outcomes overpriced. That bounds the energy from above and is exact for staying put, so
    the energy never rises.
    """
    (neither, only_second), (only_first, both) = pairs.costs
    first_free, second_free = pairs.first >= 0, pairs.second >= 0
    joint = first_free & second_free
    excess = np.maximum(neither + both - only_first - only_second, 0) * joint
    first_is_dearer = only_first > only_second
    only_first = only_first + excess * first_is_dearer
    only_second = only_second + excess * ~first_is_dearer

    # As much as can be stays on the edges, so that little flow has to pass through the graph.
    together = both - neither
    alone_first, alone_second = only_first - neither, only_second - neither
    first_share = np.minimum(np.maximum(together / 2, together - alone_second), alone_first)
    second_share = together - first_share
    price = switch - keep
    for nodes, free, share, alone in (
        (pairs.first, first_free, first_share, alone_first),
        (pairs.second, second_free, second_share, alone_second),
    ):
        price = price + np.bincount(nodes[free], np.where(joint, share, alone)[free], len(keep))
    forward, backward = alone_second - second_share, alone_first - first_share
    edges = Edges(
        pairs.first[joint],
        pairs.second[joint],
        np.maximum(forward[joint], 0),
        np.maximum(backward[joint], 0),
    )
    return min_cut(np.maximum(-price, 0), np.maximum(price, 0), [edges])
