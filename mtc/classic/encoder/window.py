"""Where the search may look, so that threads in a wavefront find just what one thread would."""

from mtc_bitstream.geometry import BLOCK, OVERLAP
from mtc_jit import helper

WINDOW = 1024  # pixels upwards, and from side to side
SEGMENT = 4 * BLOCK  # the width that a thread codes at a time
OWN_ROW = SEGMENT - BLOCK  # further left than this, the thread below may be quilting the target's own row


@helper
def settled(top: int, left: int, bottom: int, width: int) -> tuple[int, int]:
    """The span of columns that no other thread can still change, down to row `bottom`, for a target at (top, left)."""
    top, left = top - top % BLOCK, left - left % BLOCK
    if bottom > top:
        return (left - OWN_ROW, left) if bottom <= top + BLOCK else (0, 0)
    lead = max((top - bottom) // BLOCK, 1) + 1  # each row of blocks is at least a segment ahead of the next
    return 0, min((left // SEGMENT + lead) * SEGMENT - OVERLAP, width)
