"""Finds a layer for a picture. Nothing here is part of the format. Start at `encode.py`."""
