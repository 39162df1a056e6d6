"""SSIMULACRA 2.1, by Jon Sneyers of Cloudinary (2023): 100 for the same picture, and 90 for one that looks the same.

It compares two pictures in XYB at six scales, by SSIM and by the edges that were gained and lost. The scores that
people quote come from libjxl's program, whose blur is a recursion in float32. Its rounding errors build up along each
row and column and count as distortion, which can take 5 points from a smooth picture. So `xyb` and `errors` round
where that program does, and the order of their arithmetic matters.
"""
