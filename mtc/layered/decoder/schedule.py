"""The order in which the synthesiser makes its rows, and its weights in the order in which it reads them.

It goes down the picture once. Each node works just far enough ahead for those that read it, so a plane keeps only a
few rows, in a ring, and they stay in the cache.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtc.layered.decoder import network
from mtc.layered.decoder.network import FILTERS, LEVELS, NODES, RESULT, WEIGHT_BITS, Node

WEIGHTS = Path(__file__).with_name("synthesiser.bin")
# The columns of `Schedule.nodes`. Planes and weights are given by where they start.
OPERATION, LEVEL, LEAD, TRAIL, SIZE, ACTIVATION, PLANES, COUNT, SOURCES, INPUTS, OTHERS, ADDENDS, FIRST_WEIGHT = range(
    13
)


class Schedule(NamedTuple):
    nodes: np.ndarray  # a node leads by so many pixels, and starts so many of its own rows above a band
    operands: np.ndarray  # planes
    rings: np.ndarray  # the rows that each plane keeps
    weights: np.ndarray  # int32, as `filter_row` takes them


def _reach(node: Node) -> tuple[int, int]:
    """How many of their own rows it reads of its sources, above its own and below."""
    return {network.HALVE: (1, 2), network.DOUBLE: (1, 1)}.get(node.operation, (node.size // 2,) * 2)


def _reads(node: Node) -> list[tuple[int, int, int]]:
    """Each plane, with the rows above and the pixels ahead."""
    above, below = _reach(node)
    ahead = 1 << node.level if node.operation == network.DOUBLE else below << LEVELS[node.sources[0]]
    return [(plane, above, ahead) for plane in node.sources] + [(plane, 0, 0) for plane in node.others + node.addends]


@cache
def schedule() -> Schedule:
    owners = {plane: node for node in NODES for plane in node.planes}
    leads, trails, rings = dict.fromkeys(NODES, 0), dict.fromkeys(NODES, 0), np.ones(len(LEVELS), np.int64)
    reads = [(node, *read) for node in reversed(NODES) if node.sources for read in _reads(node)]
    for node, plane, above, ahead in reads:
        owner = owners[plane]
        leads[owner] = max(leads[owner], leads[node] + ahead)
        trails[owner] = max(trails[owner], -(-trails[node] << node.level >> owner.level) + above)
    for node, plane, above, _ in [*reads, *((owners[plane], plane, 0, 0) for plane in RESULT)]:
        rings[plane] = max(rings[plane], 1 + above - (leads[node] - leads[owners[plane]] >> LEVELS[plane]))
    weights, operands, rows = _packed(np.frombuffer(WEIGHTS.read_bytes(), "<i2")), [0], []
    starts = dict(zip(FILTERS, np.cumsum([0, *map(len, weights)]), strict=False))
    for node in NODES:
        places = []
        for planes in (node.sources, node.others, node.addends):
            places.append(len(operands) if planes else 0)
            operands += planes
        facts = node.operation, node.level, leads[node], trails[node], node.size, node.activation
        rows.append(
            (*facts, node.planes[0], len(node.planes), places[0], len(node.sources), *places[1:], starts.get(node, 0))
        )
    return Schedule(np.array(rows), np.array(operands), rings, np.concatenate(weights))


def _packed(values: np.ndarray) -> list[np.ndarray]:
    filters = []
    for node in FILTERS:
        taps = len(node.sources) * node.size**2
        own, values = np.split(values, [2 * len(node.planes) * (2 * taps + 1)])
        own = own.reshape(len(node.planes), 2, -1)
        pairs = own[..., :-1].reshape(len(node.planes), 2, len(node.sources), 2, -1).transpose(0, 2, 4, 1, 3)
        biases = (2 * own[..., -1].astype(np.int32) + 1) << WEIGHT_BITS - 1
        filters.append(
            np.hstack([np.ascontiguousarray(pairs, np.int16).view(np.int32).reshape(len(own), -1), biases]).ravel()
        )
    return filters
