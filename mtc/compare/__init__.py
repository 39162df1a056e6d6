"""`mtc compare`: the profiles against JPEG, WebP and AVIF at equal rates."""
