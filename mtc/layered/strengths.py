"""How much of each remedy a picture gets. Only the encoder knows these: a file carries the weights themselves.

They were fitted by gradient descent on DISTS, LPIPS and PSNR; docs/results.md says on which pictures, and how they
do on others.
"""

from typing import NamedTuple

# The mean and the spread, among photographs, of the three traits that the strengths follow
USUAL_LOSS = (-0.744, 0.472)  # ln of the lost detail's RMS over that of the base's own
USUAL_DIRECTION = (0.333, 0.079)  # how much of the lost detail's slopes run one way
USUAL_SKEW = (0.015, 0.025)  # how much more of the lost detail's energy is light than dark


class Strength(NamedTuple):
    """At 1, the term is as large as the loss in `band`; or has the weight at which the term `like` would be."""

    usual: float
    per_loss: float
    per_direction: float
    per_skew: float
    band: str = ""
    like: str = ""


LUMA_STRENGTHS = {
    "least squares": Strength(0.92, 0.03, -0.09, -0.05),
    "fine": Strength(0.29, -0.09, 0.05, 0.04, "fine"),
    "middle": Strength(0.36, 0.0, 0.08, 0.05, "middle"),
    "coarse": Strength(-0.09, -0.02, 0.02, 0.05, "coarse"),
    "fine edges": Strength(-0.32, 0.03, -0.01, -0.0, "fine", "fine"),
    "middle edges": Strength(-0.57, 0.04, -0.01, 0.03, "middle", "middle"),
    "faint fine": Strength(0.22, -0.05, 0.13, 0.01, "fine"),
    "faint middle": Strength(-0.25, 0.0, 0.06, -0.01, "middle"),
    "faint coarse": Strength(-0.36, 0.01, 0.01, 0.02, "coarse"),
    "shock": Strength(0.15, 0.06, -0.05, -0.05, "fine"),
    "wide shock": Strength(0.38, 0.01, -0.02, -0.09, "middle"),
    "steered": Strength(-0.1, 0.03, -0.05, 0.02, "fine"),
    "widely steered": Strength(0.06, -0.01, -0.01, 0.01, "middle"),
    "highlights": Strength(0.0, 0.03, -0.02, 0.08, "fine"),
    "middle texture": Strength(0.68, 0.22, -0.01, -0.02, "middle"),
    "coarse texture": Strength(0.56, 0.09, 0.01, -0.0, "coarse"),
    "texture on edges": Strength(-0.25, 0.03, -0.11, 0.01, "middle", "middle texture"),
    "steered texture": Strength(0.03, 0.03, 0.06, -0.02, "middle"),
    "specks": Strength(-0.13, 0.05, -0.16, 0.08, "fine"),
    "fine grain": Strength(0.35, 0.08, -0.2, -0.02, "fine"),
    "middle grain": Strength(0.08, 0.12, -0.15, -0.03, "middle"),
    "steered grain": Strength(0.09, 0.02, 0.02, 0.01, "fine"),
    "faint fine grain": Strength(0.22, -0.07, 0.05, 0.03, "fine", "fine grain"),
    "faint middle grain": Strength(0.91, -0.06, 0.03, 0.0, "middle", "middle grain"),
}
CHROMA_STRENGTHS = {
    "least squares": 0.48,
    "colour": 0.19,
    "colour of detail": 1.92,
    "colour of texture": 0.67,
    "colour grain": 0.56,
}
