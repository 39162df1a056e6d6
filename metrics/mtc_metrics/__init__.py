"""Image and texture similarity metrics: SSIM, STSIM, LBP, LRI and their relatives.

`METRICS` lists them. Numba and SciPy are loaded only when a metric that needs them is first computed.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from mtc_metrics.errors import MetricError
from mtc_metrics.scoring import Features, distance_matrix, features, score, score_map
from mtc_metrics.table import METRICS, Metric

if TYPE_CHECKING:
    from mtc_metrics.colour.clustering import adaptive_clustering
    from mtc_metrics.local_pattern.lbp import lbp_codes
    from mtc_metrics.local_pattern.lri_operator import lri_indices
    from mtc_metrics.subband.congruency import phase_congruency
    from mtc_metrics.subband.pyramid import steerable_pyramid

__all__ = [
    "METRICS",
    "Features",
    "Metric",
    "MetricError",
    "adaptive_clustering",
    "distance_matrix",
    "features",
    "lbp_codes",
    "lri_indices",
    "phase_congruency",
    "score",
    "score_map",
    "steerable_pyramid",
]

_LAZY = {
    "adaptive_clustering": "colour.clustering",
    "lbp_codes": "local_pattern.lbp",
    "lri_indices": "local_pattern.lri_operator",
    "phase_congruency": "subband.congruency",
    "steerable_pyramid": "subband.pyramid",
}


def __getattr__(name: str) -> object:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return __all__
