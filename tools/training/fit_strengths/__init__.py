"""Fits the layered encoder's strengths."""
