"""The base and the layer to pixels, exactly as FORMAT.md says. Start at `decode.py`."""
