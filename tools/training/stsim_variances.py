"""Rewrite the variances that STSIM-M falls back on when it has no database, from the sample pictures."""

import numpy as np
from PIL import Image

from mtc_metrics.subband.stsim import PRIOR_VARIANCES_FILE, global_features, squared_deviations
from mtc_metrics.windows import cut
from tools import ROOT

SAMPLES = ("brick", "cat", "coffee", "grass", "gravel")
PATCH = 128
PER_LINE = 10


def sample_variances() -> np.ndarray:
    """Each STSIM2 statistic's variance over the samples' patches."""
    planes = [np.asarray(Image.open(ROOT / "samples" / f"{name}.png").convert("L")) for name in SAMPLES]
    patches = [patch for plane in planes for row in cut(plane, PATCH, PATCH) for patch in row]
    return squared_deviations(np.array([global_features(patch) for patch in patches])) / (len(patches) - 1)


if __name__ == "__main__":
    header = "Variances of STSIM2's statistics over patches of samples/, from tools.training.stsim_variances."
    np.savetxt(PRIOR_VARIANCES_FILE, sample_variances().reshape(-1, PER_LINE), fmt="%.3e", header=header)
