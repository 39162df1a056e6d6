"""How much of each remedy a picture gets. Only the encoder knows these: a file carries the weights themselves.

They were fitted by gradient descent on DISTS, LPIPS and PSNR; docs/results.md says on which pictures, and how they
do on others.
"""

from typing import NamedTuple

# What the strengths follow: each trait's mean and spread among photographs
USUAL_TRAITS = {
    "loss": (-0.750, 0.458),  # ln of the lost detail's RMS over that of the base's own
    "direction": (0.531, 0.075),  # how much of the loss lies where the base's slopes run one way
    "skew": (0.015, 0.026),  # how much more of its energy is light than dark
    "fineness": (0.629, 0.235),  # ln of its RMS in the finest band over that in the next
}


class Strength(NamedTuple):
    """At 1, the term is as large as the loss in `band`; or has the weight at which the term `like` would be."""

    usual: float
    per_trait: tuple[float, float, float, float]  # for each spread above the mean
    band: str = ""
    like: str = ""


LUMA_STRENGTHS = {
    "least squares": Strength(1.16, (-0.01, -0.04, -0.08, -0.04)),
    "fine": Strength(0.32, (-0.06, 0.05, 0.04, -0.06), "fine"),
    "middle": Strength(0.29, (-0.01, 0.09, 0.06, -0.06), "middle"),
    "coarse": Strength(-0.07, (0.0, 0.04, 0.05, -0.06), "coarse"),
    "fine edges": Strength(-0.22, (0.02, 0.01, -0.02, -0.03), "fine", "fine"),
    "middle edges": Strength(-0.6, (0.02, 0.02, 0.02, -0.03), "middle", "middle"),
    "faint fine": Strength(0.14, (-0.06, 0.05, 0.05, -0.01), "fine"),
    "faint middle": Strength(-0.24, (-0.03, 0.03, 0.01, -0.04), "middle"),
    "faint coarse": Strength(-0.35, (-0.01, 0.0, 0.02, 0.0), "coarse"),
    "shock": Strength(0.13, (0.04, -0.1, -0.06, -0.02), "fine"),
    "wide shock": Strength(0.41, (-0.01, -0.09, -0.11, 0.0), "middle"),
    "steered": Strength(-0.1, (0.01, -0.06, 0.02, 0.01), "fine"),
    "widely steered": Strength(-0.06, (-0.02, 0.0, 0.03, 0.02), "middle"),
    "highlights": Strength(0.01, (0.01, -0.03, 0.02, -0.07), "fine"),
    "middle texture": Strength(0.7, (0.23, 0.04, 0.0, 0.01), "middle"),
    "coarse texture": Strength(0.57, (0.04, 0.05, 0.0, 0.0), "coarse"),
    "texture on edges": Strength(-0.25, (0.04, -0.02, 0.02, 0.06), "middle", "middle texture"),
    "steered texture": Strength(0.06, (0.0, 0.08, 0.02, -0.03), "middle"),
    "specks": Strength(-0.02, (0.01, -0.19, 0.02, 0.02), "fine"),
    "fine grain": Strength(0.34, (0.1, -0.12, -0.02, 0.13), "fine"),
    "middle grain": Strength(-0.03, (0.12, -0.09, -0.02, 0.09), "middle"),
    "steered grain": Strength(0.06, (-0.01, -0.01, 0.0, -0.04), "fine"),
    "faint fine grain": Strength(0.19, (-0.07, 0.19, 0.06, -0.02), "fine", "fine grain"),
    "faint middle grain": Strength(1.02, (-0.04, 0.06, 0.0, 0.04), "middle", "middle grain"),
}
CHROMA_STRENGTHS = {
    "least squares": 0.18,
    "colour": 0.19,
    "colour of detail": 1.81,
    "colour of texture": 0.72,
    "colour grain": 0.6,
}
