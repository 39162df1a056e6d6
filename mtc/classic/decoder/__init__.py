"""Decisions to pixels, in integers. Start at `decode.py`. The encoder reconstructs with these same stages."""
