"""All that one thread's search remembers, so that it can stop for a distortion hook in Python and go on."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mtc.hevc.coding.workspace import new_workspaces
from mtc.hevc.limits import CTU_LOG2, CTU_SIZE
from mtc.hevc.syntax.modes import MODE_COUNT
from mtc.hevc.syntax.qp_map import QpMap
from mtc.hevc.syntax.units import Decisions, Planes

SHORTLIST = 3  # modes that go on from the rough choice to the full decision (Naser et al., 3.1)
MOST_TRIALS = SHORTLIST + 3  # the probable modes go on too
AREA = CTU_SIZE**2  # a smaller block takes the start of its buffer
ROUGH, FULL, NO_HOOK = range(3)

Node: TypeAlias = Any  # a record of `_NODE`
Block: TypeAlias = Any  # a record of `_BLOCK`

# A square of the quadtree, which is coded whole and then in quarters.
_NODE = np.dtype(
    [
        *((name, np.int64) for name in ("x", "y", "log2", "quarters_done", "mode", "tu_log2", "chroma_choice")),
        # A distortion is the part of a cost that the full hook gave.
        *((name, np.float64) for name in ("whole_cost", "whole_distortion", "split_cost", "split_distortion")),
        ("samples", np.uint8, (3, AREA)),  # of the whole, in each plane
        ("levels", np.int16, (3, AREA)),
    ],
    align=True,
)
# The block whose candidates are being measured.
_BLOCK = np.dtype(
    [
        *((name, np.int64) for name in ("log2", "step", "hook", "count", "tu_depth")),
        ("modes", np.int64, MOST_TRIALS),
        ("mode_bits", np.float64, MODE_COUNT),
        ("bits", np.float64, 2 * MOST_TRIALS),  # for chroma, Cr's follow Cb's
        ("distortions", np.float64, MODE_COUNT),
        ("original", np.uint8, AREA),
        ("candidates", np.uint8, MODE_COUNT * AREA),
        ("levels", np.int16, MOST_TRIALS * AREA),
    ],
    align=True,
)


class Picture(NamedTuple):
    """What all threads share."""

    sources: Planes
    decoded: Planes
    decisions: Decisions
    qps: QpMap


class State(NamedTuple):
    nodes: np.ndarray  # by log2: the path from the tree unit to the block
    block: np.ndarray  # one record
    works: np.ndarray  # of luma, and of chroma


def new_state() -> State:
    nodes = np.zeros(CTU_LOG2 + 1, _NODE)
    nodes["log2"] = range(len(nodes))
    return State(nodes, np.zeros(1, _BLOCK), new_workspaces())
