"""`mtc compare`: both profiles against JPEG, WebP and AVIF at equal rates."""
