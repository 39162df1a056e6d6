"""Metrics on histograms of how each pixel differs from its neighbours: LBP, LRI and LEBC (thesis 2 to 6)."""
