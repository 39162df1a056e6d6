"""How much of each remedy a picture gets. Only the encoder knows these: a file carries the weights themselves.

They were fitted by gradient descent on DISTS, LPIPS and PSNR; docs/results.md says on which pictures, and how they
do on others.
"""

from typing import NamedTuple

# The mean and the spread, among photographs, of the two traits that the strengths follow
USUAL_LOSS = (-0.75, 0.47)  # ln of the lost detail's RMS over that of the base's own
USUAL_DIRECTION = (0.32, 0.08)  # how much of the lost detail's slopes run one way


class Strength(NamedTuple):
    """At 1, the term is as large as the loss in `band`; or has the weight at which the term `like` would be."""

    usual: float
    per_loss: float
    per_direction: float
    band: str = ""
    like: str = ""


LUMA_STRENGTHS = {
    "least squares": Strength(0.45, 0.02, -0.08),
    "fine": Strength(0.2, -0.1, 0.05, "fine"),
    "middle": Strength(0.33, -0.02, 0.1, "middle"),
    "coarse": Strength(-0.28, -0.02, 0.05, "coarse"),
    "fine edges": Strength(-0.5, 0.15, -0.05, "fine", "fine"),
    "middle edges": Strength(-0.7, 0.07, -0.15, "middle", "middle"),
    "faint fine": Strength(0.16, -0.04, 0.11, "fine"),
    "faint middle": Strength(-0.23, -0.02, 0.05, "middle"),
    "faint coarse": Strength(-0.36, 0.0, 0.01, "coarse"),
    "shock": Strength(0.39, 0.01, -0.08, "fine"),
    "wide shock": Strength(0.36, -0.01, -0.03, "middle"),
    "steered": Strength(0.09, 0.01, 0.02, "fine"),
    "widely steered": Strength(0.16, -0.01, 0.04, "middle"),
    "middle texture": Strength(0.75, 0.18, 0.05, "middle"),
    "coarse texture": Strength(0.55, 0.1, 0.05, "coarse"),
    "texture on edges": Strength(-0.1, -0.1, -0.2, "middle", "middle texture"),
    "steered texture": Strength(0.1, 0.04, 0.05, "middle"),
    "specks": Strength(-0.03, -0.01, -0.1, "fine"),
    "fine grain": Strength(0.36, 0.05, -0.16, "fine"),
    "middle grain": Strength(0.13, 0.1, -0.07, "middle"),
    "steered grain": Strength(0.1, 0.01, 0.03, "fine"),
    "faint fine grain": Strength(0.22, -0.04, -0.01, "fine", "fine grain"),
    "faint middle grain": Strength(0.54, -0.05, 0.05, "middle", "middle grain"),
}
CHROMA_STRENGTHS = {
    "least squares": 0.77,
    "colour": 0.22,
    "colour of detail": 1.7,
    "colour of texture": 0.5,
    "colour grain": 0.48,
}
