"""Trains the layered profile's synthesiser, and the encoder's networks with it."""
