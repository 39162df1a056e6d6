"""Texture and image similarity metrics."""
