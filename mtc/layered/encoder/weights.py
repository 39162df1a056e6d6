"""The weight of each term. Only the encoder knows how they come about: a file carries the weights themselves.

The weights are a sum of basis vectors, each of which makes up in one way for what a picture lost. A vector's strength
is linear in the statistics of the loss, with one set of coefficients for low rates and one for the qualities of sites.
`python -m tools.training.fit_strengths` fits them.
"""

import math

import numpy as np

from mtc.layered.decoder.planes import FULL
from mtc.layered.decoder.reconstruct import WEIGHT_BITS
from mtc.layered.decoder.terms import CHANNEL_TERMS
from mtc.layered.encoder.covariances import Covariance
from mtc.layered.encoder.fitted import TABLES
from mtc_bitstream.layer_header import LUMA_TERMS, MOST_WEIGHT

MOST_EXCESS = 2  # spreads; the strengths are not fitted further out
FINE, COARSE, QUANTISER_SPREAD = 37, 47, 12  # between the first two, one set of coefficients gives way to the other
ROUNDING = 1.25  # the RMS, in the terms' sixteenths of a level, that rounding alone can give one
LEAST_TINT = 0.1  # keeps the logarithm of a grey picture's colour finite

# The terms that a basis vector makes as large as the loss in a band
BAND_TERMS = {
    "fine loss": (
        *("fine", "fine edges", "faint fine", "shock", "steered", "highlights", "busy fine"),
        *("fine texture", "fine grain", "steered grain", "faint fine grain", "busy grain"),
    ),
    "middle loss": (
        *("middle", "middle edges", "faint middle", "wide shock", "widely steered", "busy middle"),
        *("middle texture", "texture on edges", "busy texture", "middle grain", "faint middle grain"),
    ),
    "coarse loss": ("coarse", "faint coarse", "coarse texture"),
}
# These are parts of other terms, and get the weight that would make the whole so large.
WHOLES = {
    "fine edges": "fine",
    "middle edges": "middle",
    "texture on edges": "middle texture",
    "faint fine grain": "fine grain",
    "faint middle grain": "middle grain",
}

Basis = dict[str, dict[str, float]]


def _luma_basis(covariances: Covariance) -> Basis:
    sharpeners = list(LUMA_TERMS[: LUMA_TERMS.index("fine texture")])
    basis = {"least squares": dict(zip(sharpeners, covariances.regress(sharpeners, list(BAND_TERMS)), strict=True))}
    for loss, names in BAND_TERMS.items():
        basis |= {name: {name: covariances.ratio(loss, WHOLES.get(name, name))} for name in names}
    return basis


def _colour_grain(cb: Covariance) -> np.ndarray:
    """Its weights in Cb and Cr. It keeps to the main axis of the lost colour that luma does not account for.

    Sand varies from orange to blue, so grain in any other direction would speckle it with green and violet.
    """
    chroma, luma = ["loss", "loss of Cr"], ["tinted loss"]
    shared = cb.between(chroma, luma)
    energies, axes = np.linalg.eigh(cb.between(chroma, chroma) - shared @ shared.T / (cb.between(luma, luma) + 1))
    size = math.sqrt(max(energies[1], 0) / (cb.between(["colour grain"], ["colour grain"]).item() + 1))
    return axes[:, 1] * math.copysign(size, axes[0, 1])


def _chroma_basis(covariances: Covariance, grain: float) -> Basis:
    """Colour is sharpened by least squares alone. More, which DISTS would like, leaves a fringe on sky."""

    def fit(terms: list[str], models: list[str] | None = None) -> dict[str, float]:
        return dict(zip(terms, covariances.regress(models or terms, ["loss"]), strict=True))

    return {
        "colour by least squares": fit(["colour", "tinted detail", "shaded detail"]),
        "colour of texture": fit(["tinted texture", "shaded texture"], ["tinted loss", "shaded loss"]),
        "colour grain": {"colour grain": grain},
    }


def basis(covariances: list[Covariance]) -> dict[str, np.ndarray]:
    """Each basis vector, by name: weights, for the terms of every channel."""
    channels = [_luma_basis(covariances[0])]
    if chroma := covariances[1:]:
        channels += map(_chroma_basis, chroma, _colour_grain(chroma[0]))
    terms = [(found, term) for found, terms in zip(channels, CHANNEL_TERMS, strict=False) for term in terms]
    names = [name for found in channels[:2] for name in found]
    return {name: np.array([found.get(name, {}).get(term, 0) for found, term in terms]) for name in names}


def statistics(covariances: list[Covariance]) -> dict[str, float]:
    """Of the lost detail."""
    luma, tints = covariances[0], [chroma.ratio("loss", "tinted loss") for chroma in covariances[1:]]
    return {
        "share": math.log(luma.ratio("middle loss", "middle")),  # beside the detail that the base kept
        "size": math.log(luma.ratio("loss", "presence")),
        "fineness": math.log(luma.ratio("fine loss", "middle loss")),
        "direction": luma.ratio("loss on edges", "loss"),  # how much of it lies where the base's slopes run one way
        "skew": luma.regress(["size of loss"], ["loss"])[0],  # how much more of it is light than dark
        "evenness": luma.regress(["presence"], ["size of loss"])[0] / luma.ratio("loss", "presence"),  # mean over RMS
        "fading": luma.regress(["middle"], ["middle loss"])[0],  # how much of it is the base's own detail, too faint
        "colour": math.log(math.hypot(*tints, LEAST_TINT)),  # beside luma's
        "coarseness": math.log(luma.ratio("coarse loss", "middle loss")),
        "contrast": math.log(luma.ratio("busy middle", "middle")),  # of the base's detail
        "textured": luma.ratio("middle texture", "middle loss"),  # low where few blocks have any
        "grained": luma.ratio("fine grain", "fine loss"),
    }


def factors(values: dict[str, float], usual: dict[str, list[float]], quantiser: int) -> np.ndarray:
    """For each set: 1, and by how many spreads each statistic is above its mean. Last, how fine the quantiser is."""
    excesses = [1, *((values[name] - mean) / spread for name, (mean, spread) in usual.items())]
    share, fineness = np.interp(quantiser, (FINE, COARSE), (1, 0)), (COARSE - quantiser) / QUANTISER_SPREAD
    coarse, fine = (np.clip(each, -MOST_EXCESS, MOST_EXCESS) for each in (excesses, [*excesses, fineness]))
    return np.concatenate([(1 - share) * coarse, share * fine])


def _above_rounding(covariances: list[Covariance]) -> np.ndarray:
    """Whether each term is more than its own rounding error, which a large weight would turn into mottle."""
    samples = covariances[0].between(["presence"], ["presence"]).item() / FULL**2
    energies = [
        each.between(list(terms), list(terms)).diagonal()
        for each, terms in zip(covariances, CHANNEL_TERMS, strict=False)
    ]
    return np.concatenate(energies) > samples * ROUNDING**2


def fit_weights(covariances: list[Covariance], quantiser: int, layer_gain: float) -> tuple[int, ...]:
    scales = layer_gain * (1 << WEIGHT_BITS) * factors(statistics(covariances), TABLES["statistics"], quantiser)
    weights = sum(vector * np.sum(scales * TABLES["strengths"][name]) for name, vector in basis(covariances).items())
    weights *= _above_rounding(covariances)
    return tuple(np.clip(np.rint(weights), -MOST_WEIGHT, MOST_WEIGHT).astype(int).tolist())
