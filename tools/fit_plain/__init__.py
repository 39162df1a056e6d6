"""Fits the plain profile's two networks to photographs."""
