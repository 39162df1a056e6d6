"""The one table of metrics. The API, the command line and the manual all read it."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from types import MappingProxyType
from typing import Any, Literal


@dataclass(frozen=True)
class Metric:
    """What a metric is, without the code that computes it."""

    name: str
    summary: str
    paper: str
    low: float
    high: float
    higher_is_alike: bool
    reads: Literal["grey", "colour", "bilevel"] = "grey"
    same_size: bool = False
    """The two pictures must be of one size."""
    local: bool = False
    """It has a map, whose mean is the score."""


_UNIT_SIMILARITY = (0, 1, True)
_UNIT_DISTANCE = (0, 1, False)
_DISTANCE = (0, inf, False)

_ALIGNED: dict[str, Any] = {"same_size": True}
_LOCAL: dict[str, Any] = {"same_size": True, "local": True}
_SAMPLES: dict[str, Any] = {"reads": "colour", **_ALIGNED}
_COLOUR: dict[str, Any] = {"reads": "colour", **_LOCAL}
_BILEVEL: dict[str, Any] = {"reads": "bilevel", **_LOCAL}

_LIU = "Liu and Laganière"
_PAPPAS = "Pappas 2010"
_NASER = "Naser 2015"


def _zhai(section: str) -> str:
    return f"Zhai 2015, {section}"


def _overlap(name: str, formula: str) -> Metric:
    return Metric(name, f"Overlap: {formula}", _zhai("2.2.1"), *_UNIT_SIMILARITY, **_BILEVEL)


_BY_MODULE = {
    "pixel.pointwise": [
        Metric("psnr", "Peak signal-to-noise ratio, in dB", _zhai("2.1.1"), 0, inf, True, **_SAMPLES),
        Metric("psnr-y", "PSNR of luma, in dB", _zhai("2.1.1"), 0, inf, True, **_ALIGNED),
        Metric("rmse", "Root mean square error, in levels", _LIU, 0, 255, False, **_SAMPLES),
        Metric("nlse", "Normalised least-square error", _LIU, *_DISTANCE, **_SAMPLES),
        Metric("corr", "Correlation, means included", _LIU, *_UNIT_SIMILARITY, **_SAMPLES),
        Metric("de", "Difference of entropies, in bits", _LIU, 0, 8, False),
        Metric("mi", "Mutual information, in bits", _LIU, 0, 8, True, **_ALIGNED),
    ],
    "pixel.ssim": [Metric("ssim", "Structural similarity", _zhai("2.1.3"), -1, 1, True, **_LOCAL)],
    "ssimulacra2.strips": [
        Metric("ssimulacra2", "SSIMULACRA 2.1, as libjxl scores it", "Sneyers 2023", -inf, 100, True, **_COLOUR)
    ],
    "subband.cw_ssim": [Metric("cw-ssim", "Complex wavelet SSIM", _zhai("2.1.4"), *_UNIT_SIMILARITY, **_LOCAL)],
    "subband.congruency": [Metric("pc", "Correlation of phase congruency", _LIU, -1, 1, True, **_LOCAL)],
    "subband.stsim": [
        Metric("stsim", "Structural texture similarity", _zhai("2.1.5"), *_UNIT_SIMILARITY),
        Metric("stsim2", "STSIM with correlations between subbands", _zhai("2.1.6"), *_UNIT_SIMILARITY),
        Metric("stsim-local", "STSIM in sliding windows", _zhai("2.1.5"), *_UNIT_SIMILARITY, **_LOCAL),
        Metric("stsim2-local", "STSIM2 in sliding windows", _zhai("2.1.6"), *_UNIT_SIMILARITY, **_LOCAL),
        Metric("stsim-m", "Mahalanobis distance of STSIM2's statistics", _zhai("3.5.1"), *_DISTANCE),
    ],
    "local_pattern.lbp": [Metric("lbp", "Local binary patterns at radii 1 and 3", _zhai("2.1.7"), *_DISTANCE)],
    "local_pattern.lebc": [Metric("lebc", "Locally enhanced binary coding", _zhai("2.1.8"), 0, 2, False)],
    "local_pattern.lri": [
        Metric("lri-a", "Local radius index: widths of adjacent regions", _zhai("3.1.1"), *_DISTANCE),
        Metric("lri-d", "Local radius index: distances to edges", _zhai("3.1.2"), *_DISTANCE),
        Metric("lbp-square", "LBP of the eight adjacent pixels", "Zhai 2013, 3.2", *_DISTANCE),
        Metric("scd", "Subband contrast distribution", _zhai("3.2"), *_UNIT_SIMILARITY),
        Metric("scd-est", "SCD estimated from pixel differences", _zhai("3.2"), *_UNIT_SIMILARITY),
        Metric("ip", "Intensity penalty", _zhai("3.3"), (10 / 255) ** 2, 1, False),
        Metric("lri+a", "LRI-A, LBP, SCD and IP", _zhai("3.4"), *_DISTANCE),
        Metric("lri+b", "LRI-A, LBP, estimated SCD and IP", _zhai("3.4"), *_DISTANCE),
        Metric("lri+c", "LRI-D, LBP, SCD and IP", _zhai("3.4"), *_DISTANCE),
        Metric("lri-a-adaptive", "LRI-A with the improved threshold", _zhai("6.2"), *_DISTANCE),
        Metric("lri+b-adaptive", "LRI+b with the improved threshold", _zhai("6.2"), *_DISTANCE),
    ],
    "local_pattern.normalised_lri": [
        Metric("lri-normalised", "LRI+ bounded for use in an encoder", f"{_NASER}, 2.3.2", *_UNIT_DISTANCE)
    ],
    "local_pattern.ri_lri": [
        Metric("ri-lri", "Rotation-invariant LRI", _zhai("4.1"), *_DISTANCE),
        Metric("ri-scd", "Rotation-invariant SCD", _zhai("4.2"), *_UNIT_SIMILARITY),
        Metric("ri-lri+", "RI-LRI, LBP and RI-SCD", _zhai("4.3"), *_DISTANCE),
    ],
    "subband.gabor": [Metric("gabor", "Distance of Gabor subbands' statistics", f"{_NASER}, 4.3", *_DISTANCE)],
    "colour.occd": [
        Metric("occd", "Optimal colour composition distance", _PAPPAS, *_UNIT_DISTANCE, **_COLOUR),
        Metric("stsim2+occd", "Weighted sum of texture and colour similarity", _PAPPAS, *_UNIT_SIMILARITY, **_COLOUR),
    ],
    "bilevel.overlap": [
        Metric("pe", "Percentage error, as a fraction", _zhai("2.2.1"), *_UNIT_DISTANCE, **_BILEVEL),
        _overlap("jaccard", "a / (a + b + c)"),
        Metric("kulczynski1", "Overlap: a / (b + c)", _zhai("2.2.1"), 0, 1024, True, **_BILEVEL),
        _overlap("kulczynski2", "mean of a / (a + b) and a / (a + c)"),
        _overlap("braun-blanquet", "a / max(a + b, a + c)"),
        _overlap("dice", "2a / (2a + b + c)"),
        _overlap("ochiai", "a / sqrt((a + b)(a + c))"),
        _overlap("sokal-michener", "(a + d) / (a + b + c + d)"),
        _overlap("simpson", "a / min(a + b, a + c)"),
        _overlap("rogers-tanimoto", "(a + d) / (a + d + 2(b + c))"),
        _overlap("sokal-sneath1", "2(a + d) / (2(a + d) + b + c)"),
        _overlap("sokal-sneath2", "a / (a + 2b + 2c)"),
    ],
    "bilevel.smsim": [
        Metric("smsim", "Similarity of smoothness", _zhai("2.2.2"), *_UNIT_SIMILARITY, reads="bilevel", **_ALIGNED)
    ],
    "bilevel.adjusted_errors": [
        Metric("ape", "Adjusted percentage error", _zhai("8.1.1"), *_UNIT_DISTANCE, **_BILEVEL),
        Metric("ape-dilated", "APE': the foreground is dilated", _zhai("8.1.1"), *_UNIT_DISTANCE, **_BILEVEL),
        Metric("ape-foreground", "APE'': errors per foreground pixel", _zhai("8.1.1"), 0, 1024, False, **_BILEVEL),
    ],
    "bilevel.gradients": [
        Metric("gh1", "Gradient histograms: product of ratios", _zhai("8.1.2"), *_UNIT_DISTANCE, **_BILEVEL),
        Metric("gh2", "Gradient histograms: divergence", _zhai("8.1.2"), *_DISTANCE, **_BILEVEL),
        Metric("gh3", "GH2 times the ratio of contour lengths", _zhai("8.1.2"), *_DISTANCE, **_BILEVEL),
        Metric("ape+gh2", "The best combination", _zhai("8.4.4"), *_DISTANCE, reads="bilevel", **_ALIGNED),
    ],
    "bilevel.components": [
        Metric("cc1", "Connected components: their number", _zhai("8.1.3"), *_UNIT_DISTANCE, **_BILEVEL),
        Metric("cc2", "Connected components: their shapes", _zhai("8.1.3"), *_DISTANCE, **_BILEVEL),
    ],
}

METRICS: Mapping[str, Metric] = MappingProxyType({row.name: row for rows in _BY_MODULE.values() for row in rows})
MODULE_OF = {row.name: f"mtc_metrics.{module}" for module, rows in _BY_MODULE.items() for row in rows}
# These round luma to 256 levels, whatever the picture's depth.
EIGHT_BIT_METRICS = {row.name for row in _BY_MODULE["local_pattern.lri"]} - {"scd"}
EIGHT_BIT_METRICS |= {"de", "mi", "lri-normalised", "ri-lri", "ri-lri+"}


def as_text() -> list[tuple[str, ...]]:
    """The table for people: the headings, then a row for each metric."""
    rows: list[tuple[str, ...]] = [("Name", "Range", "Alike", "Reads", "Sizes", "Map", "What", "Paper")]
    for row in METRICS.values():
        span, alike = f"{round(row.low, 4):g}..{row.high:g}", "high" if row.higher_is_alike else "low"
        sizes, local = "equal" if row.same_size else "any", "yes" if row.local else "no"
        rows.append((row.name, span, alike, row.reads, sizes, local, row.summary, row.paper))
    return rows
