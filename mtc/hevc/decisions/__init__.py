"""The rate-distortion search for splits, modes and transform sizes."""
