"""Prediction, transform and quantisation of one block, exactly as a decoder rebuilds it."""
