"""Where a metric, or a function of the user's, steers the encoder. Nothing here needs Numba until it is used."""
