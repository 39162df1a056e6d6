"""From each picture's trials to the figures over all pictures: means, BD-rates, and bytes at an equal score."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from statistics import fmean, stdev
from typing import NamedTuple, TypeVar

from mtc.compare.curves import bd_rate
from mtc.compare.jobs import Match
from mtc.compare.plan import OFF_RATE, Level, Plan
from mtc.compare.schedule import Study
from mtc.scoring.judgements import CONFIDENCE

OVER, UNDER = "over the rate", "under the rate"
BEST, ALL = "best", "all"  # of the peers; of the levels
LEAST_BD_RATE = -100  # percent: no bytes at all

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)


class Row(NamedTuple):
    picture: str
    level: Level
    rate: float  # the bits per pixel asked for
    codec: str
    size: float  # bytes; NaN, as every later figure, where there is none
    bpp: float
    matched_share: float
    scores: dict[str, float]
    note: str = ""
    pictures: int = 1  # in a mean

    @property
    def flag(self) -> str:
        if abs(self.bpp / self.rate - 1) > OFF_RATE:
            return OVER if self.bpp > self.rate else UNDER
        return ""


class PictureBdRate(NamedTuple):
    picture: str
    codec: str
    anchor: str
    judge: str
    bd_rate: float  # percent
    note: str


class MeanBdRate(NamedTuple):
    codec: str
    anchor: str
    judge: str
    bd_rate: float  # percent
    low: float
    high: float
    pictures: int
    note: str


class PictureRatio(NamedTuple):
    picture: str
    codec: str
    peer: str
    judge: str
    rate: str
    ratio: float  # the codec's bytes over the peer's at an equal score
    score: float
    difference: float  # that score less the peer's at equal bytes
    beyond: bool  # the score lies past an end of the peer's sweep


class MeanRatio(NamedTuple):
    codec: str
    peer: str
    judge: str
    rate: str
    ratio: float
    low: float
    high: float
    worst: float
    score: float
    difference: float
    pictures: int
    note: str


def rows_of(study: Study, plan: Plan) -> list[Row]:
    name, _, pixels, _, budgets = study.original
    area, rows = pixels.shape[0] * pixels.shape[1], []
    for level in plan.levels:
        rate = 8 * budgets[level] / area if level.is_quality else level.value
        for coder in plan.coders:
            (size, _, _, matched), scores, note = study.trials[coder.label, level]
            row = Row(name, level, rate, coder.label, size, 8 * size / area, matched, scores)
            rows.append(row._replace(note=_joined(row.flag, note)))
    return rows


def mean_rows(rows: Sequence[Row], plan: Plan) -> list[Row]:
    """The mean at each level, over the pictures that every codec could code there, so that like meets like.

    A codec that could code none is left out of that rule, and has no figures.
    """
    means = []
    for level, at_level in _groups(rows, lambda row: row.level).items():
        by_codec = _groups(at_level, lambda row: row.codec)
        pictures = {row.picture for row in at_level}
        coded = [{row.picture for row in group if not math.isnan(row.size)} for group in by_codec.values()]
        shared = pictures.intersection(*filter(None, coded)) or pictures
        for label, group in by_codec.items():
            group = [row for row in group if row.picture in shared]
            rate, size, bpp, share = map(
                fmean, zip(*((r.rate, r.size, r.bpp, r.matched_share) for r in group), strict=True)
            )
            scores = {judge.name: judge.average(row.scores[judge.name] for row in group) for judge in plan.judges}
            flags = Counter("no file" if math.isnan(row.size) else row.flag for row in group)
            del flags[""]
            notes = [
                flag if count == len(group) else f"{flag} in {count} of {len(group)}" for flag, count in flags.items()
            ]
            if shared != pictures:
                notes.append(f"{len(shared)} of {len(pictures)} pictures")
            means.append(Row("mean", level, rate, label, size, bpp, share, scores, _joined(*notes), len(shared)))
    return means


def picture_bd_rates(rows: Sequence[Row], plan: Plan) -> list[PictureBdRate]:
    """From one picture's rows."""
    by_codec, anchor, found = _groups(rows, lambda row: row.codec), plan.anchor.label, []
    for label in (label for label in by_codec if label != anchor):
        for judge in (judge for judge in plan.judges if judge.ranks):
            curves = (
                [(r.size, judge.quality(r.scores[judge.name])) for r in by_codec[each]] for each in (anchor, label)
            )
            share, note = bd_rate(*curves)
            found.append(PictureBdRate(rows[0].picture, label, anchor, judge.name, 100 * share, note))
    return found


def mean_bd_rates(rates: Iterable[PictureBdRate]) -> list[MeanBdRate]:
    """The arithmetic mean of the percentages, as is usual in video coding, over the pictures that have one."""
    means = []
    for names, group in _groups(rates, lambda rate: (rate.codec, rate.anchor, rate.judge)).items():
        mean, low, high = mean_with_interval(known := _known(rate.bd_rate for rate in group))
        causes = Counter(rate.note for rate in group if rate.note)
        counted = [f"{cause} in {count} of {len(group)} pictures" for cause, count in causes.items()]
        note = _joined(*counted) if len(group) > 1 else group[0].note
        means.append(MeanBdRate(*names, mean, max(low, LEAST_BD_RATE), high, len(known), note))
    return means


def picture_ratios(study: Study, plan: Plan) -> list[PictureRatio]:
    """With several peers, also against whichever needs the fewest bytes for each score."""
    ratios = []
    for coder in plan.coders:
        peers = [peer.label for peer in plan.against if peer is not coder]
        for judge in plan.judges:
            for level in plan.levels:
                trial = study.trials[coder.label, level]
                matches = {
                    peer: study.matches.get((coder.label, level, peer), {}).get(judge.name, Match()) for peer in peers
                }
                if len(peers) > 1 and judge.ranks:
                    reached = [match for match in matches.values() if not math.isnan(match.size)]
                    matches[BEST] = min(reached, default=Match())._replace(score=math.nan)
                for peer, match in matches.items():
                    ratio, score = trial.coded.size / match.size, trial.scores[judge.name]
                    names = study.original.name, coder.label, peer, judge.name, str(level)
                    beyond = not match.within and not math.isnan(ratio)
                    ratios.append(PictureRatio(*names, ratio, score, score - match.score, beyond))
    return ratios


def mean_ratios(ratios: Iterable[PictureRatio], plan: Plan) -> list[MeanRatio]:
    """Geometric means at each level and, with several, over all. The interval takes each picture as one sample."""
    means, judges = [], {judge.name: judge for judge in plan.judges}
    for (codec, peer, name), whole in _groups(ratios, lambda each: (each.codec, each.peer, each.judge)).items():
        parts = _groups(whole, lambda each: each.rate) | ({ALL: whole} if len(plan.levels) > 1 else {})
        for rate, group in parts.items():
            known = [each for each in group if not math.isnan(each.ratio)]
            pictures = _groups(known, lambda each: each.picture).values()
            logs = [fmean(math.log(each.ratio) for each in picture) for picture in pictures]
            ratio, low, high = map(math.exp, mean_with_interval(logs))
            worst = max((each.ratio for each in known), default=math.nan)
            scores, differences = _known(each.score for each in group), _known(each.difference for each in group)
            counts = {
                "without a ratio": len(group) - len(known) if judges[name].ranks else 0,
                "past the peer's range": sum(each.beyond for each in group),
                "without a difference": len(group) - len(differences) if differences else 0,
            }
            note = _joined(*(f"{count} of {len(group)} {what}" for what, count in counts.items() if count))
            score = judges[name].average(scores) if scores else math.nan
            difference = fmean(differences) if differences else math.nan
            count = len(logs) if judges[name].ranks else len({each.picture for each in group})
            means.append(MeanRatio(codec, peer, name, rate, ratio, low, high, worst, score, difference, count, note))
    return means


def mean_with_interval(values: Sequence[float]) -> tuple[float, float, float]:
    """By Student's t, which unlike resampling is not too narrow for a few pictures. One picture has no interval."""
    from scipy import stats

    if len(values) < 2:
        return values[0] if values else math.nan, math.nan, math.nan
    reach = float(stats.t.ppf((1 + CONFIDENCE) / 2, len(values) - 1)) * stdev(values) / math.sqrt(len(values))
    return fmean(values), fmean(values) - reach, fmean(values) + reach


def _groups(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def _known(values: Iterable[float]) -> list[float]:
    return [value for value in values if math.isfinite(value)]


def _joined(*notes: str) -> str:
    return "; ".join(filter(None, notes))


class Figures:
    """All that a comparison found, gathered a picture at a time."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.rows: list[Row] = []
        self.picture_bd_rates: list[PictureBdRate] = []
        self.picture_ratios: list[PictureRatio] = []

    def add(self, study: Study) -> list[Row]:
        rows = rows_of(study, self.plan)
        self.rows += rows
        self.picture_bd_rates += picture_bd_rates(rows, self.plan)
        self.picture_ratios += picture_ratios(study, self.plan)
        return rows

    @property
    def pictures(self) -> int:
        return len({row.picture for row in self.rows})

    @cached_property
    def summary(self) -> list[Row]:
        return mean_rows(self.rows, self.plan) if self.pictures > 1 else self.rows

    @cached_property
    def bd_rates(self) -> list[MeanBdRate]:
        return mean_bd_rates(self.picture_bd_rates)

    @cached_property
    def ratios(self) -> list[MeanRatio]:
        return mean_ratios(self.picture_ratios, self.plan)
