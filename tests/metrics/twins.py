"""Direct NumPy transcriptions of the thesis's formulas, against which the fast code is checked."""

from itertools import combinations

import numpy as np

STEPS = [(0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0), (1, 1)]


def differences(x, step, distance):
    """The neighbour minus the pixel; NaN where the neighbour is outside."""
    padded = np.pad(x.astype(float), distance, constant_values=np.nan)
    top, left = distance * (1 + step[0]), distance * (1 + step[1])
    return padded[top : top + x.shape[0], left : left + x.shape[1]] - x


def lri_indices(x, variant="a", limit=4, threshold=None):
    threshold = threshold or max(x.std() / 2, 0.5)
    result = []
    for step in STEPS:
        rays = np.array([differences(x, step, distance) for distance in range(1, limit + 1)])
        signs = (rays >= threshold).astype(int) - (rays <= -threshold)
        if variant == "a":
            result.append(signs[0] * np.cumprod(signs == signs[0], axis=0).sum(axis=0))
        else:
            first = (signs != 0).argmax(axis=0)
            result.append(np.take_along_axis(signs, first[None], 0)[0] * ((first + 1) % limit))
    return np.array(result)


def lri_counts(x, variant="a", threshold=None):
    indices = lri_indices(x, variant, threshold=threshold)
    return np.array([(plane == index).sum() for plane in indices for index in range(-4, 5)])


def square_lbp_counts(x):
    bits = np.array([differences(x, step, 1)[1:-1, 1:-1] >= 0 for step in STEPS])
    uniform = (bits != np.roll(bits, 1, axis=0)).sum(axis=0) <= 2
    return np.bincount(np.where(uniform, bits.sum(axis=0), 9).ravel(), minlength=10)


def difference_deviations(x):
    images = [differences(x, STEPS[direction], distance) for direction in (0, 5, 6, 7) for distance in range(1, 5)]
    return np.array([0 if np.isnan(image).all() else np.nanstd(image) for image in images])


def divergence(p, q):
    p, q = ((counts + 0.5) / (counts + 0.5).sum() for counts in (p, q))
    return (p * np.log(p / q)).sum()


def ratio(x, y, stabiliser):
    return (2 * x * y + stabiliser) / (x**2 + y**2 + stabiliser)


def lri_plus_factors(x, y, variant="a", deviations=difference_deviations):
    return (
        divergence(lri_counts(x, variant), lri_counts(y, variant)),
        divergence(square_lbp_counts(x), square_lbp_counts(y)),
        ratio(deviations(x), deviations(y), 10).prod(),
        (max(10, abs(x.mean() - y.mean())) / 255) ** 2,
    )


def lri_plus(lri, lbp, scd, penalty):
    return lri * lbp**1.1 * np.tan(np.pi / 2 * (1 - scd)) ** 1.2 * penalty


def periodic_part(x):
    """The periodic picture of x's mean whose Laplacian is x's own, taken without wrapping round."""
    laplacian = sum(np.nan_to_num(differences(x, step, 1)) for step in STEPS[::2])
    down, across = (2 * np.cos(2 * np.pi * np.fft.fftfreq(length)) - 2 for length in x.shape)
    gains = np.add.outer(down, across)
    gains[0, 0] = np.inf
    return np.fft.ifft2(np.fft.fft2(laplacian) / gains).real + x.mean()


def stsim_statistics(bands):
    """Mean magnitudes, deviations, autocorrelations and cross-correlations of 14 subbands."""
    magnitudes, centred = np.abs(bands), bands - bands.mean(axis=(1, 2), keepdims=True)
    variances, count, small = centred.var(axis=(1, 2)), bands[0].size, 1e-3
    products = [centred[:, :, :-1] * centred[:, :, 1:].conj(), centred[:, :-1] * centred[:, 1:].conj()]
    auto = np.array([(product.sum(axis=(1, 2)) / count + small) / (variances + small) for product in products])
    oriented = np.arange(1, 13).reshape(3, 4)
    pairs = [pair for scale in oriented for pair in combinations(scale, 2)]
    pairs += zip(oriented[:-1].ravel(), oriented[1:].ravel(), strict=True)
    c = np.cov(magnitudes.reshape(14, -1), bias=True)
    cross = np.array([(c[m, n] + small) / (np.sqrt(c[m, m] * c[n, n]) + small) for m, n in pairs])
    return magnitudes.mean(axis=(1, 2)), np.sqrt(variances), auto, cross


def stsim_and_stsim2(x_bands, y_bands):
    x, y = stsim_statistics(x_bands), stsim_statistics(y_bands)
    texture = (1 - np.abs(x[2] - y[2]) / 2).prod(axis=0)
    within = (ratio(x[0], y[0], 2.55**2) * ratio(x[1], y[1], 1) * texture) ** 0.25
    return within.mean(), np.concatenate([within, 1 - np.abs(x[3] - y[3]) / 2]).mean()
