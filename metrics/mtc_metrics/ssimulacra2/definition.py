"""The constants of SSIMULACRA 2.1, as Jon Sneyers published them, and the curve to the score. It loads no Numba."""

import numpy as np

SCALES = 6
LEAST_SIDE = 8  # a picture with a shorter side is not halved again

# Linear sRGB to the three cones of JPEG XL's XYB. Each gets the bias, and then its cube root less the bias's is taken.
OPSIN = np.array(
    [[0.30, 0.622, 0.078], [0.23, 0.692, 0.078], [0.24342268924547819, 0.20476744424496821, 0.5518098665095536]]
)
OPSIN_BIAS = 0.0037930732552754493
# With X = (L - M) / 2 and Y = (L + M) / 2, the channels are X times its gain, Y and S - Y, each plus its offset.
X_GAIN = 14
OFFSETS = (0.42, 0.01, 0.55)

DEVIATION = 1.5  # of the blur, in pixels; beyond the picture's edge it reads zeros
RADIUS = 5  # where the blur's taps reach zero
STABILISER = 0.0009  # SSIM's second constant

# [channel, scale, norm, map]. The norms are the mean and the 4-norm; the maps are SSIM's error, ringing and blur.
WEIGHTS = np.array(
    [
        [
            [[0, 0.0007376606707406586, 0], [0, 0.0007793481682867309, 0]],
            [[0, 0.0004371155730107379, 0], [1.1041726426657346, 0.00066284834129271, 0.00015231632783718752]],
            [[0, 0.0016406437456599754, 0], [1.8422455520539298, 11.441172603757666, 0]],
            [[0.0007989109436015163, 0.000176816438078653, 0], [1.8787594979546387, 10.94906990605142, 0]],
            [
                [0.0007289346991508072, 0.9677937080626833, 0],
                [0.00014003424285435884, 0.9981766977854967, 0.00031949755934435053],
            ],
            [[0.0004550992113792063, 0, 0], [0.0013648766163243398, 0, 0]],
        ],
        [
            [[0, 0, 0], [7.466890328078848, 0, 17.445833984131262]],
            [[0.0006235601634041466, 0, 0], [6.683678146179332, 0.00037724407979611296, 1.027889937768264]],
            [[225.20515300849274, 0, 0], [19.213238186143016, 0.0011401524586618361, 0.001237755635509985]],
            [[176.39317598450694, 0, 0], [24.43300999870476, 0.28520802612117757, 0.0004485436923833408]],
            [[0, 0, 0], [34.77906344483772, 44.835625328877896, 0]],
            [[0, 0, 0], [0, 0, 0]],
        ],
        [
            [[0, 0.0008680556573291698, 0], [0, 0, 0]],
            [[0, 0.0005313191874358747, 0], [0.00016533814161379112, 0, 0]],
            [[0, 0, 0], [0.0004179171803251336, 0.0017290828234722833, 0]],
            [[0.0020827005846636437, 0, 0], [8.826982764996862, 23.19243343998926, 0]],
            [
                [95.1080498811086, 0.9863978034400682, 0.9834382792465353],
                [0.0012286405048278493, 171.2667255897307, 0.9807858872435379],
            ],
            [[0, 0, 0], [0.0005130064588990679, 0, 0.00010854057858411537]],
        ],
    ]
)

ERROR_GAIN = 0.9562382616834844
CUBIC = (2.326765642916932, -0.020884521182843837, 6.248496625763138e-05)  # of the first, second and third power
EXPONENT = 0.6276336467831387
BEST = 100

FREQUENCIES = np.pi / (2 * RADIUS) * np.array([1, 3, 5])


def _amplitudes() -> np.ndarray:
    """Of the three cosines that stand for the Gaussian, by equations 37 to 56 of Charalampidis (2016)."""
    signs = np.array([1, -1, 1])
    areas = signs / np.tan(FREQUENCIES / 2)
    moments = signs * areas**2 / np.sin(FREQUENCIES)
    spectrum = np.exp(-0.5 * (DEVIATION * FREQUENCIES) ** 2) / RADIUS
    free = np.cross(areas, moments)
    return np.linalg.solve([areas, moments, free], [1, RADIUS**2 - DEVIATION**2, free @ spectrum])


AMPLITUDES = _amplitudes()
TAPS = np.cos(np.outer(np.arange(1 - RADIUS, RADIUS), FREQUENCIES)) @ AMPLITUDES  # the blur, in exact arithmetic


def scale_shapes(height: int, width: int) -> list[tuple[int, int]]:
    """The height and width at each scale. A picture that libjxl refuses as too small has two, like its smallest."""
    shapes = [(height, width)]
    while len(shapes) == 1 or (len(shapes) < SCALES and min(shapes[-1]) >= LEAST_SIDE):
        shapes.append(((shapes[-1][0] + 1) // 2, (shapes[-1][1] + 1) // 2))
    return shapes


def weights_for(scales: int) -> np.ndarray:
    """With fewer than six scales libjxl still takes the weights in order, so Y and B get those of other places."""
    return WEIGHTS.reshape(-1, 2, 3)[: 3 * scales].reshape(3, scales, 2, 3)


def score_of(error: float) -> float:
    """From the weighted sum of the norms. It is only arithmetic, so it serves for arrays and tensors too."""
    error = ERROR_GAIN * error
    return BEST - 10 * (error * (CUBIC[0] + error * (CUBIC[1] + error * CUBIC[2]))) ** EXPONENT
