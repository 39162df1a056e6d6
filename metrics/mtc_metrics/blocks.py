"""The metrics as kernels on blocks, for encoders. Not public API, and nothing here checks its input.

The codec's search turns a C-contiguous int16 block, within -255..255, into float32 features, and compares those. The
HEVC encoder compares a uint8 block with a stack of candidates: `ssd`, `satd`, `stsim_distortions`, `lri_distortions`.
"""

from mtc_metrics.local_pattern.lri_plus_kernels import LRI_PLUS_FEATURES, lri_plus, lri_plus_factors, lri_plus_features
from mtc_metrics.local_pattern.normalised_lri import lri_distortions
from mtc_metrics.pixel.block_errors import satd, ssd
from mtc_metrics.subband.stsim_batches import stsim_distortions
from mtc_metrics.subband.stsim_statistics import STSIM2_FEATURES, stsim2_similarity
from mtc_metrics.subband.stsim_super_blocks import Stsim2Plan, stsim2_features, stsim2_plan

__all__ = [
    "LRI_PLUS_FEATURES",
    "STSIM2_FEATURES",
    "Stsim2Plan",
    "lri_distortions",
    "lri_plus",
    "lri_plus_factors",
    "lri_plus_features",
    "satd",
    "ssd",
    "stsim2_features",
    "stsim2_plan",
    "stsim2_similarity",
    "stsim_distortions",
]
