"""How the layer's terms compare with each other, and with what the base lost."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mtc.layered.decoder import planes as p
from mtc.layered.decoder.reconstruct import TermInputs, fill_planes
from mtc.layered.decoder.regions import HALO, Area, Region, blur, chain, each_region, load
from mtc.layered.decoder.terms import CHANNEL_TERMS, Term, band, edge, present, scaled, shade
from mtc_jit import noalloc_kernel
from mtc_jit.loops import LOOP_LANES, Cursor, vector_loop
from mtc_jit.threads import ThreadPool
from mtc_jit.vectors import Vector

ROW_STEP = 7  # rows between those that are measured; it shares no factor with any block's side
RIDGE = 0.01  # keeps like terms from cancelling each other with large weights

# Planes after the decoder's: what the base lost
LOST, CB_LOST, CR_LOST, LOST1, LOST2, LOST3, CB_LOST3, CR_LOST3 = range(p.PLANES, p.PLANES + 8)
PLANES = CR_LOST3 + 1
_LUMA_BLURS = np.array(chain(LOST, LOST1, LOST2, LOST3))
_CHROMA_BLURS = np.array(chain(CB_LOST, None, None, CB_LOST3) + chain(CR_LOST, None, None, CR_LOST3))
_BANDS = {
    "fine loss": band(LOST, LOST1, present),
    "middle loss": band(LOST1, LOST2, present),
    "coarse loss": band(LOST2, LOST3, present),
}
_FOR_STATISTICS: dict[str, Term] = {
    "loss": band(LOST, LOST2, present),
    "size of loss": lambda s: scaled(abs(s[LOST] - s[LOST2]), present(s)),
    "loss on edges": band(LOST, LOST2, edge),
    "presence": present,
}
_LOSSES = [_BANDS | _FOR_STATISTICS] + [
    {
        "tinted loss": band(LOST, LOST3, present),
        "shaded loss": band(LOST, LOST3, shade(colour)),
        "loss": band(lost, smooth, present),
    }
    for colour, lost, smooth in ((p.CB3, CB_LOST, CB_LOST3), (p.CR3, CR_LOST, CR_LOST3))
]
_LOSSES[1]["loss of Cr"] = _LOSSES[2]["loss"]  # for how the two go together
_MEASURED = [terms | losses for terms, losses in zip(CHANNEL_TERMS, _LOSSES, strict=True)]
_STARTS = np.cumsum([0, *map(len, _MEASURED)])


class Covariance(NamedTuple):
    """The sums of the products of one channel's terms and losses."""

    names: list[str]
    sums: np.ndarray

    def ratio(self, first: str, second: str) -> float:
        """Of their RMS."""
        energies = self.sums.diagonal() + 1
        return math.sqrt(energies[self.names.index(first)] / energies[self.names.index(second)])

    def between(self, rows: list[str], columns: list[str]) -> np.ndarray:
        return self.sums[np.ix_(*([self.names.index(name) for name in names] for names in (rows, columns)))]

    def regress(self, terms: list[str], losses: list[str]) -> list[float]:
        """The weights of the terms that come nearest to the sum of the losses."""
        among = self.between(terms, terms)
        among = among + np.diag(RIDGE * among.diagonal() + 1)
        return list(np.linalg.solve(among, self.between(terms, losses).sum(1)))


def measure(original: np.ndarray, inputs: TermInputs, pool: ThreadPool) -> list[Covariance]:
    depth = 1 if original.ndim == 2 else 3
    starts = _STARTS[: depth + 1]
    parts: list[np.ndarray] = []

    def look(region: Region) -> None:
        planes = region.planes
        fill_planes(region, inputs)
        load(region, original, LOST)
        planes[LOST : LOST + depth] -= planes[p.Y : p.Y + depth]
        blur(planes, region.stride, _LUMA_BLURS)
        if depth > 1:
            blur(planes, region.stride, _CHROMA_BLURS)
        sums = np.zeros((_STARTS[-1], _STARTS[-1]), np.int64)
        _multiply(planes, region.area, starts, np.empty((len(sums), region.area.width + LOOP_LANES), np.int16), sums)
        parts.append(sums)

    each_region(pool, original.shape, PLANES, look)
    total = np.sum(parts, axis=0).astype(float)
    return [
        Covariance(list(names), total[a:b, a:b]) for names, a, b in zip(_MEASURED, starts, starts[1:], strict=False)
    ]


@vector_loop
def _values(s: Cursor) -> Iterator[Vector]:
    """For a grey picture, chroma's are made from whatever its planes hold, and are not used."""
    return (term(s) for terms in _MEASURED for term in terms.values())


@noalloc_kernel
def _multiply(planes: np.ndarray, area: Area, starts: np.ndarray, values: np.ndarray, covariances: np.ndarray) -> None:
    """`values` is scratch, with a row for each term. `starts` has each channel's first."""
    stride = area.width + 2 * HALO
    for line in range(0, area.height, ROW_STEP):
        _values(planes, (stride, 1), (HALO + line) * stride + HALO, area.width, values, values.shape[1], values)
        for channel in range(len(starts) - 1):
            for one in range(starts[channel], starts[channel + 1]):
                for other in range(starts[channel], one + 1):
                    total, row, partner = 0, values[one], values[other]
                    for x in range(area.width):
                        total += row[x] * partner[x]
                    covariances[one, other] += total
                    covariances[other, one] = covariances[one, other]
