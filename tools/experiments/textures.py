"""The thesis's experiments on any folder of classes.

They are LRI's edge detector (3.1.3), the cut-off of LRI+ (3.4), LRI's size limit (3.5), retrieval (3.5.1), noise and
JPEG (3.5.2), rotation (4.4.1), random splits (4.4.2) and LRI's threshold (6.2). The folder holds one subfolder of
pictures for each class. For rotation, a file's name starts with its angle, as in `030-1.png`. The results are printed
as Markdown tables.
"""

import argparse
import io
import math
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage

from mtc import MTCError
from mtc.codec.reading import read_picture
from mtc_metrics import adaptive_clustering
from tools.experiments.metric_variants import NAMES, THRESHOLDS, distances, lri_distances
from tools.experiments.retrieval_scores import RetrievalScores, retrieval_scores

RETRIEVAL_METRICS = ("psnr", "stsim", "stsim2", "stsim-m", "lbp", "lri-a", "lri-d", "scd", "lri+a", "lri+b", "lri+c")
NOISE_METRICS = ("lbp-square", "lri-a", "lri+b", "stsim2", "stsim-m")
ROTATION_METRICS = ("lri+b", "lbp-8-1", "ri-lri", "ri-scd", "lebc", "ri-lri+")
NOISE_DEVIATIONS = (0, 10, 25, 50, 95)
JPEG_QUALITIES = (50, 20, 5)
SIZE_LIMITS = (1, 2, 4, 10)
VERY_SIMILAR = 1e-6  # the 2013 paper's benchmark for LRI+
SEED = 0
SPLITS = 100
DICTIONARY_SHARES = (1 / 2, 1 / 4, 1 / 8, 1 / 16)  # the thesis's 46, 23, 12 and 6 of a class's 92 pictures
# What makes a texture resemble chapter 6's photographs of paper: little contrast, and corners that are darker.
PAPER_FADINGS = (8, 32)  # what the contrast is divided by
PAPER_LEVEL, PAPER_SHADING = 190, 120  # levels at the centre, and lost at the corners

Table = Iterator[Sequence[str]]  # the heading, then the rows


class Database(NamedTuple):
    """Pictures, with the class and the file of each."""

    pictures: list[np.ndarray]
    labels: np.ndarray
    paths: list[Path]


def read_database(folder: Path) -> Database:
    """Every picture in each subfolder, in order of name."""
    suffixes = Image.registered_extensions()
    paths = sorted(path for path in folder.glob("*/*") if path.suffix.lower() in suffixes)
    labels = np.array([path.parent.name for path in paths])
    if not 2 <= len(set(labels)) < len(labels):
        raise ValueError(f"{folder}: needs two or more subfolders of pictures, and two pictures in at least one")
    return Database([read_picture(path).colour for path in paths], labels, paths)


def _percent(share: float) -> str:
    return f"{100 * share:.1f}"


def _three(scores: RetrievalScores) -> str:
    return " / ".join(map(_percent, scores[:3]))


def _retrieve(pictures: list[np.ndarray], labels: np.ndarray, name: str) -> RetrievalScores:
    return retrieval_scores(distances(pictures, name), labels)


def retrieval(database: Database, names: Sequence[str]) -> Table:
    """Each picture in turn is the query, and the others of its class are the right answers."""
    yield "Metric", "P@1", "MRR", "MAP", "AUROC"
    for name in names:
        *shares, area = _retrieve(database.pictures, database.labels, name)
        yield name, *map(_percent, shares), f"{area:.3f}"


def noise(database: Database, names: Sequence[str], deviations: Sequence[float] = NOISE_DEVIATIONS) -> Table:
    """Retrieval after Gaussian noise is added to every picture, query and candidates alike."""
    yield "Noise deviation", *(f"{name} P@1 / MRR / MAP" for name in names)
    for deviation in deviations:
        random = np.random.default_rng(SEED)
        noisy = [
            np.rint(random.normal(picture, deviation)).clip(0, 255).astype(np.uint8) for picture in database.pictures
        ]
        results = (_retrieve(noisy, database.labels, name) for name in names)
        yield f"{deviation:g}", *map(_three, results)


def through_jpeg(picture: np.ndarray, **options: Any) -> np.ndarray:
    file = io.BytesIO()
    Image.fromarray(picture).save(file, "JPEG", **options)
    return np.asarray(Image.open(file))


def jpeg(database: Database, names: Sequence[str]) -> Table:
    """Retrieval by a JPEG of the query, among clean pictures and among JPEGs."""
    yield "JPEG quality", "Candidates", *(f"{name} P@1 / MRR / MAP" for name in names)
    for quality in JPEG_QUALITIES:
        queries = [through_jpeg(picture, quality=quality) for picture in database.pictures]
        for kind, candidates in (("clean", database.pictures), ("JPEG", None)):
            results = (retrieval_scores(distances(queries, name, candidates), database.labels) for name in names)
            yield str(quality), kind, *map(_three, results)


def size_limit(database: Database) -> Table:
    """Retrieval by LRI-A for each K."""
    yield "K", "P@1 / MRR / MAP"
    for limit in SIZE_LIMITS:
        yield str(limit), _three(retrieval_scores(lri_distances(database.pictures, size_limit=limit), database.labels))


def edges(database: Database) -> Table:
    """Retrieval by LRI-A after a real edge detector, as in Table 3.1. It needs scikit-image."""
    from skimage.feature import canny

    def segmented(plane: np.ndarray) -> np.ndarray:
        classes = adaptive_clustering(plane)
        return np.rint(ndimage.mean(plane, classes, classes)).astype(np.uint8)

    planes = [np.asarray(Image.fromarray(picture).convert("L")) for picture in database.pictures]
    yield "LRI-A of", "P@1 / MRR / MAP"
    for label, detect in (("the picture", np.asarray), ("Canny's edges", canny), ("four clusters", segmented)):
        yield label, _three(_retrieve([detect(plane) for plane in planes], database.labels, "lri-a"))


def cut_off(database: Database) -> Table:
    """The share of pairs that LRI+ calls very similar, as in Figure 3.6."""
    same, others = database.labels[:, None] == database.labels, ~np.eye(len(database.labels), dtype=bool)
    yield "Metric", "Of one class", "Of two classes"
    for name in ("lri+a", "lri+b"):
        similar = distances(database.pictures, name) < VERY_SIMILAR
        yield name, _percent(similar[same & others].mean()), _percent(similar[~same].mean())


def _angle(path: Path) -> int:
    digits = re.match(r"\d+", path.name)
    if not digits:
        raise ValueError(f"{path}: the name must start with the angle, as in 030-1.png")
    return int(digits[0])


def rotation(database: Database, names: Sequence[str]) -> Table:
    """Nearest-neighbour classification of the turned pictures, with those of the smallest angle as the dictionary."""
    angles = np.array([_angle(path) for path in database.paths])
    known, turns = angles == angles.min(), np.unique(angles)[1:]
    if known.all():
        raise ValueError(f"{database.paths[0].parent.parent}: every picture has the same angle")
    dictionary, queries = ([database.pictures[index] for index in np.flatnonzero(part)] for part in (known, ~known))
    yield "Metric", "All", *(f"{turn}°" for turn in turns)
    for name in names:
        nearest = distances(queries, name, dictionary).argmin(axis=1)
        right = database.labels[known][nearest] == database.labels[~known]
        yield name, _percent(right.mean()), *(_percent(right[angles[~known] == turn].mean()) for turn in turns)


def splits(database: Database, names: Sequence[str]) -> Table:
    """Nearest-neighbour classification, with N pictures of each class drawn at random as the dictionary.

    Each cell is the mean and the deviation over the splits, which are the same for every metric.
    """
    labels, random = database.labels, np.random.default_rng(SEED)
    classes = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    sizes = sorted({math.ceil(share * min(map(len, classes))) for share in DICTIONARY_SHARES}, reverse=True)
    dictionaries = [
        [np.concatenate([random.choice(members, size, replace=False) for members in classes]) for _ in range(SPLITS)]
        for size in sizes
    ]

    def accuracy(matrix: np.ndarray, known: np.ndarray) -> float:
        return float(np.delete(labels[known][matrix[:, known].argmin(axis=1)] == labels, known).mean())

    yield "Metric", *(f"N = {size}" for size in sizes)
    for name in names:
        matrix = distances(database.pictures, name)
        results = np.array([[accuracy(matrix, known) for known in drawn] for drawn in dictionaries])
        yield name, *(f"{_percent(row.mean())} ± {_percent(row.std())}" for row in results)


def like_paper(picture: np.ndarray, fading: int) -> np.ndarray:
    """A faint copy under uneven light, so that its variance says little about its texture."""
    y, x = np.meshgrid(*(np.linspace(-1, 1, length) for length in picture.shape[:2]), indexing="ij")
    light = PAPER_LEVEL - PAPER_SHADING * (x**2 + y**2) / 2
    return np.rint(light[..., None] + np.atleast_3d(picture - picture.mean()) / fading).astype(np.uint8)


def threshold(database: Database) -> Table:
    """LRI-A under each rule for its threshold, as in Figure 6.1 and Table 6.1. P@1 is a classifier's accuracy."""
    versions = database.pictures, *([like_paper(each, n) for each in database.pictures] for n in PAPER_FADINGS)
    yield "Threshold", "As they are: P@1 / MRR / MAP", *(f"Shaded, at 1/{n} of the contrast" for n in PAPER_FADINGS)
    for label, rule in THRESHOLDS.items():
        results = (retrieval_scores(lri_distances(pictures, rule), database.labels) for pictures in versions)
        yield label, *map(_three, results)


def print_table(table: Table) -> None:
    heading = next(table)
    print("| " + " | ".join(heading) + " |\n" + "|---" * len(heading) + "|")
    for row in table:
        print("| " + " | ".join(row) + " |", flush=True)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one experiment."""
    parser = argparse.ArgumentParser(prog="python -m tools.experiments.textures", description=__doc__)
    experiments = "retrieval", "noise", "jpeg", "rotation", "splits", "threshold", "size-limit", "edges", "cut-off"
    parser.add_argument("experiment", choices=experiments)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--metric", nargs="+", choices=NAMES, metavar="NAME")
    parser.add_argument("--deviations", nargs="+", type=float, default=NOISE_DEVIATIONS, help="of the noise, in levels")
    args = parser.parse_args(arguments)
    try:
        database = read_database(args.folder)
        table = {
            "retrieval": retrieval(database, args.metric or RETRIEVAL_METRICS),
            "noise": noise(database, args.metric or NOISE_METRICS, args.deviations),
            "rotation": rotation(database, args.metric or ROTATION_METRICS),
            "splits": splits(database, args.metric or ROTATION_METRICS),
            "jpeg": jpeg(database, args.metric or NOISE_METRICS),
            "threshold": threshold(database),
            "size-limit": size_limit(database),
            "edges": edges(database),
            "cut-off": cut_off(database),
        }[args.experiment]
        print_table(table)
    except (ValueError, MTCError) as error:
        print(error, file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
