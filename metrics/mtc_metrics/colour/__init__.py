"""Metrics of colour composition (Pappas et al. 2010)."""
