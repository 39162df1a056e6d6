"""Metrics that compare pixels in place: PSNR and its relatives, SSIM, and the block errors of a video encoder."""
