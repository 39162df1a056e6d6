"""What the codec's block search calls from inside its own kernels. Not public API, and nothing here checks its input.

Feature vectors are float32. Blocks are C-contiguous int16 within -255..255.
"""

from mtc_metrics.lri_plus_kernels import LRI_PLUS_FEATURES, lri_plus, lri_plus_factors, lri_plus_features
from mtc_metrics.stsim_kernels import STSIM2_FEATURES, stsim2_similarity
from mtc_metrics.super_blocks import Stsim2Plan, stsim2_features, stsim2_plan

__all__ = [
    "LRI_PLUS_FEATURES",
    "STSIM2_FEATURES",
    "Stsim2Plan",
    "lri_plus",
    "lri_plus_factors",
    "lri_plus_features",
    "stsim2_features",
    "stsim2_plan",
    "stsim2_similarity",
]
