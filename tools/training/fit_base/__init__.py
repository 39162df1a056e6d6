"""Fits the prefilter's and the grain's networks to photographs."""
