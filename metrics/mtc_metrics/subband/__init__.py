"""Metrics on the outputs of a filter bank: CW-SSIM, STSIM, phase congruency and the Gabor distance."""
