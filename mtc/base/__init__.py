"""The AV1 base of the plain and layered profiles: its recipe, its filter and grain, and its decoding."""
