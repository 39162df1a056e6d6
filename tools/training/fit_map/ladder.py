"""A picture encoded at several quantisers, from which the bytes and scores of any map of quantisers are foretold.

SSIMULACRA 2 and DISTS are functions of sums over the picture, so each superblock's part of those sums is kept.
"""

import io
from typing import NamedTuple

import numpy as np
import torch
from PIL import Image
from torch.nn import functional

from mtc.base.prediction import BOX_BYTES
from mtc.base.quantiser_map import SUPERBLOCK
from mtc.compare.networks import Networks, as_tensor
from mtc_bitstream import av1, av1_headers
from mtc_bitstream.avif import read_avif
from mtc_bitstream.bits import BitReader
from tools.training.shared.ssimulacra2 import Ssimulacra2, shortfall

ACROSS = 6  # superblocks
SIDE = ACROSS * SUPERBLOCK
RUNGS = torch.tensor([10.0, 19, 28, 37, 46, 55, 63])
EVEN = {"tune": "ssimulacra2", "deltaq-mode": "0", "qm-min": "8", "qm-max": "8", "end-usage": "q"}
GROWTH = 1.9  # of a squared error, from one rung to the next


class Ladder(NamedTuple):
    """Each tensor is (rungs, figures, superblocks)."""

    colour: np.ndarray
    decoded: list[np.ndarray]
    log_bytes: torch.Tensor
    log_powers: torch.Tensor  # SSIMULACRA 2's
    moments: torch.Tensor  # of DISTS's channels: the original's mean, the decoded one, their squares, and their product

    def outcome(self, quantisers: torch.Tensor, judge: Networks) -> torch.Tensor:
        """The logarithms of the bytes, of SSIMULACRA 2's shortfall, and of DISTS."""
        quantisers = quantisers.clamp(RUNGS[0], RUNGS[-1])
        below = (torch.bucketize(quantisers.detach(), RUNGS) - 1).clamp(0, len(RUNGS) - 2)
        share = (quantisers - RUNGS[below]) / (RUNGS[below + 1] - RUNGS[below])

        def between(figures: torch.Tensor, upper_share: torch.Tensor) -> torch.Tensor:
            lower, upper = (figures[rung, :, torch.arange(len(rung))] for rung in (below, below + 1))
            return torch.lerp(lower, upper, upper_share[:, None])

        size = between(self.log_bytes, share).exp().sum() + BOX_BYTES
        error = shortfall(between(self.log_powers, share).exp().mean(0).view(3, -1, 2, 3))
        a, b, squares, product = between(self.moments, (GROWTH**share - 1) / (GROWTH - 1)).double().mean(0).view(4, -1)
        return torch.stack([size, error, judge.dists_of(a, b, squares - a**2 - b**2, product - a * b)]).log()


@torch.no_grad()
def ladder_of(colour: np.ndarray, judge: Networks) -> Ladder:
    ssimulacra2, first = Ssimulacra2(as_tensor(colour)), judge.dists_features(as_tensor(colour))
    decoded, rungs = [], []
    for quantiser in RUNGS.int().tolist():
        data, parts = _encoded(colour, quantiser, 0), _tile_bytes(_encoded(colour, quantiser, ACROSS.bit_length()))
        decoded.append(np.array(Image.open(io.BytesIO(data))))
        picture = as_tensor(decoded[-1])
        powers = torch.stack([_pooled(each.flatten(0, 2)).view(3, 6, -1) for each in ssimulacra2.powers(picture)], 1)
        pairs = zip(first, judge.dists_features(picture), strict=True)
        moments = torch.cat([_pooled(torch.cat([a, b, a * a + b * b, a * b])) for a, b in pairs], 1)
        log_bytes = (parts * (len(data) - BOX_BYTES) / parts.sum()).log()[None]
        rungs.append((log_bytes, (powers.flatten(0, 2) + 1e-30).log(), moments.flatten(0, 1)))
    return Ladder(colour, decoded, *map(torch.stack, zip(*rungs, strict=True)))


def _pooled(maps: torch.Tensor) -> torch.Tensor:
    return functional.adaptive_avg_pool2d(maps, ACROSS).flatten(-2)


def _encoded(colour: np.ndarray, quantiser: int, log_tiles: int) -> bytes:
    file, options = io.BytesIO(), EVEN | {"cq-level": str(quantiser)}
    tiles = {"tile_rows": log_tiles, "tile_cols": log_tiles, "autotiling": False}
    Image.fromarray(colour).save(file, "AVIF", subsampling="4:4:4", max_threads=2, advanced=options, **tiles)
    return file.getvalue()


def _tile_bytes(data: bytes) -> torch.Tensor:
    """Of a file in which each superblock is a tile. Each but the last starts with its size, in 1 byte or 2."""
    stream = read_avif(data).picture.data
    frame = next(unit.payload for unit in av1.read_units(stream) if unit.kind == av1.FRAME)
    av1_headers.skip_to_grain(reader := BitReader(frame), av1.sequence_of(stream))
    for width in (2, 1):
        at, sizes = (reader.position + 7) // 8 + 1, []
        for _ in range(ACROSS**2 - 1):
            sizes.append(int.from_bytes(frame[at : at + width], "little") + 1)
            at += width + sizes[-1]
        if at < len(frame):
            break
    return torch.tensor([*sizes, len(frame) - at]).float()
