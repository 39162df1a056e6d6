"""The weight of each term, from how it compares with what this picture lost."""

import numpy as np

from mtc.layered import planes as p
from mtc.layered.reconstruct import WEIGHT_BITS, Scene, fill_planes, term
from mtc.layered.sheets import HALO, Area, Sheet, blur, chain, each_sheet, load
from mtc.stages.parallel import Crew
from mtc_bitstream.jit import kernel
from mtc_bitstream.layer_header import MOST_WEIGHT

ROW_STEP = 7  # rows between those that are measured; it shares no factor with any block's side
# Planes after the decoder's: the original's, of which luma and chroma become what the base lost
LOST, CB_LOST, CR_LOST, LOST1, LOST2, LOST3, CB_LOST3, CR_LOST3 = range(p.PLANES, p.PLANES + 8)
PLANES = CR_LOST3 + 1
_LUMA_BLURS = np.array(chain(LOST, LOST1, LOST2, LOST3))
_CHROMA_BLURS = np.array(chain(CB_LOST, *[CB_LOST3] * 3) + chain(CR_LOST, *[CR_LOST3] * 3))
# Measured after each channel's own terms. For luma, the loss in three bands; for chroma, luma's loss as a tint and
# as shading, and then its own.
_LOSSES = (
    [(LOST, LOST1, p.PRESENT), (LOST1, LOST2, p.PRESENT), (LOST2, LOST3, p.PRESENT)],
    [(LOST, LOST3, p.PRESENT), (LOST, LOST3, p.CB_SHADE), (CB_LOST, CB_LOST3, p.PRESENT)],
    [(LOST, LOST3, p.PRESENT), (LOST, LOST3, p.CR_SHADE), (CR_LOST, CR_LOST3, p.PRESENT)],
)
_MEASURED = [np.array(terms + losses) for terms, losses in zip(p.CHANNEL_TERMS, _LOSSES, strict=True)]
BAND_OF = [0, 1, 2, 1, 0, 1, 2, 0, 0, 1]
THETA = dict(
    wiener=0.6,
    h0=-0.05,
    h1=0.0,
    h2=-0.05,
    shock=0.25,
    crisp=0.25,
    t1=0.55,
    t2=0.7,
    specks=-0.15,
    n0=0.45,
    n1=0.25,
    ch=0.3,
    cw=1.0,
    cfl=1.5,
    cflt=1.0,
    cn=0.3,
)


def measure(original: np.ndarray, scene: Scene, crew: Crew) -> list[np.ndarray]:
    """For each channel, the products of its terms and losses with one another."""
    depth = 1 if original.ndim == 2 else 3
    parts: list[list[np.ndarray]] = []

    def look(sheet: Sheet) -> None:
        planes = sheet.planes
        fill_planes(sheet, scene)
        load(original.reshape(len(original), -1), depth, sheet.area, planes[LOST:])
        planes[LOST : LOST + depth] -= planes[p.Y : p.Y + depth]
        for blurs in (_LUMA_BLURS, _CHROMA_BLURS)[:depth]:
            blur(planes, sheet.stride, blurs)
        products = [np.zeros((len(terms), len(terms)), np.int64) for terms in _MEASURED[:depth]]
        for terms, sums in zip(_MEASURED, products, strict=False):
            _multiply(planes, sheet.area, terms, sums)
        parts.append(products)

    each_sheet(crew, original.shape, PLANES, look)
    return [np.sum(channel, axis=0).astype(float) for channel in zip(*parts, strict=True)]


def _regress(products: np.ndarray, terms: list[int], losses: list[int]) -> np.ndarray:
    """The weights of the terms that come nearest to the sum of the losses. A ridge keeps like terms from cancelling."""
    among = products[np.ix_(terms, terms)]
    return np.linalg.solve(among + np.diag(0.01 * among.diagonal() + 1), products[np.ix_(terms, losses)].sum(1))


def basis(products: list[np.ndarray]) -> dict[str, np.ndarray]:
    total = sum(len(terms) for terms in p.CHANNEL_TERMS[: len(products)])
    rows = {name: np.zeros(total) for name in THETA}
    luma = products[0]
    energy = luma.diagonal() + 1
    rows["wiener"][:5] = _regress(luma, [0, 1, 2, 3, 4], [10, 11, 12])
    for index, name in enumerate(list(THETA)[1:11]):
        rows[name][index] = np.sqrt(energy[10 + BAND_OF[index]] / energy[index])
    for at, chroma in zip((10, 16), products[1:], strict=False):
        energy = chroma.diagonal() + 1
        rows["ch"][at] = np.sqrt(energy[8] / energy[0])
        rows["cw"][at : at + 3] = _regress(chroma, [0, 1, 2], [8])
        rows["cfl"][at + 1 : at + 3] = _regress(chroma, [1, 2], [8])
        rows["cflt"][at + 3 : at + 5] = 0.5 * _regress(chroma, [6, 7], [8])
        rows["cn"][at + 5] = np.sqrt(energy[8] / energy[5])
    return rows


def fit_weights(products: list[np.ndarray], boldness: float) -> tuple[int, ...]:
    weights = boldness * sum(THETA[name] * row for name, row in basis(products).items())
    return tuple(np.clip(np.rint(weights * (1 << WEIGHT_BITS)), -MOST_WEIGHT, MOST_WEIGHT).astype(int).tolist())


@kernel
def _multiply(planes: np.ndarray, area: Area, terms: np.ndarray, products: np.ndarray) -> None:
    values = np.empty((len(terms), area.width), np.int32)
    for line in range(0, area.height, ROW_STEP):
        at = (HALO + line) * (area.width + 2 * HALO) + HALO
        for one in range(len(terms)):
            first, second, factor = planes[terms[one, 0], at:], planes[terms[one, 1], at:], planes[terms[one, 2], at:]
            row = values[one]
            for x in range(area.width):
                row[x] = term(first[x], second[x], factor[x])
            for other in range(one + 1):
                total, partner = 0, values[other]
                for x in range(area.width):
                    total += row[x] * partner[x]
                products[one, other] += total
                products[other, one] = products[one, other]
