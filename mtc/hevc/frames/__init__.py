"""Pictures as Y, Cb and Cr planes: from RGB and back, and in Y4M and raw files."""
