"""Pixels to decisions. Start at `encode.py`."""
