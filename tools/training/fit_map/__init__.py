"""Fits the network that gives each superblock its quantiser."""
