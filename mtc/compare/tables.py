"""The figures for people: a verdict, tables of cells, and footnotes. The terminal and the page show the same."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mtc.compare.figures import ALL, BEST, OVER, Figures, MeanBdRate, MeanRatio, Row
from mtc.compare.judges import FITTED_TO, PATCH_SIDE, Judge
from mtc.compare.plan import Plan
from mtc.scoring.judgements import CONFIDENCE

BIAS_MARK = "*"
BIAS_NOTE = f"{BIAS_MARK} An encoder chose its matches by this metric, so it is not an independent judge."
TEXT_COLUMNS = ("codec", "peer", "note")


class Table(NamedTuple):
    title: str
    lines: list[list[str]]  # the heading first
    best: set[tuple[int, int]]  # the line and column of each best value
    notes: list[str]

    def as_text(self) -> list[str]:
        widths = [max(map(len, column)) for column in zip(*self.lines, strict=True)]
        sides = ["<" if name in TEXT_COLUMNS else ">" for name in self.lines[0]]
        layouts = [f"{side}{width}" for side, width in zip(sides, widths, strict=True)]
        return [self.title, *("  ".join(map(format, line, layouts)).rstrip() for line in self.lines), *self.notes]


def is_biased(judge: Judge, plan: Plan) -> bool:
    return any(coder.metric == judge.name for coder in plan.coders)


def label_of(judge: Judge, plan: Plan, *, unit: bool = False) -> str:
    label = f"{judge.label} ({judge.unit})" if unit and judge.unit else judge.label
    return label + BIAS_MARK if is_biased(judge, plan) else label


def subject(figures: Figures) -> str:
    """What the summary is of. It counts the pictures that are in its rows."""
    if figures.pictures == 1:
        return figures.rows[0].picture
    least, most = (end(row.pictures for row in figures.summary) for end in (min, max))
    count = str(most) if least == most else f"{least} to {most}"
    if least < figures.pictures:
        count += f" of the {figures.pictures}"
    return f"mean of {count} pictures"


def verdict(figures: Figures) -> str:
    """Who needs the fewest bytes, by each judge's BD-rates."""
    plan, anchor = figures.plan, figures.plan.anchor.label
    wins = defaultdict(list)
    for judge in plan.judges:
        rates = [rate for rate in figures.bd_rates if rate.judge == judge.name and rate.pictures]
        if rates:
            best = min(rates, key=lambda rate: rate.bd_rate)
            if best.bd_rate < 0:
                wins[best.codec].append(f"{label_of(judge, plan)} ({-best.bd_rate:.0f}% fewer than {anchor})")
            else:
                wins[anchor].append(label_of(judge, plan))
    if not wins:
        lacking = len(plan.coders) < 2 or len(plan.levels) < 2
        cause = "they need two codecs and two rates" if lacking else "the notes under their table say why"
        return f"There are no BD-rates: {cause}."
    first, *others = ((codec, _listed(judges)) for codec, judges in wins.items())
    clauses = [
        f"{first[0]} needs the fewest bytes by {first[1]}",
        *(f"{codec} by {judges}" for codec, judges in others),
    ]
    sentence = f"At an equal score, {'; '.join(clauses)}."
    if any(rate.note for rate in figures.bd_rates):
        return f"{sentence} Some curves gave no BD-rate, and do not count in this."
    return sentence


def score_table(title: str, rows: Sequence[Row], plan: Plan) -> Table:
    """At each level the best score of each judge is marked, among the files that keep to the rate."""
    judges = [label_of(judge, plan, unit=True) for judge in plan.judges]
    heading = ["rate", "codec", "bytes", "bpp"]
    lines = [[*heading, *judges, "matched", "note"]]
    for row in rows:
        sizes = [_figure(row.size, ".0f"), _figure(row.bpp, ".3f")]
        scores = [_figure(row.scores[judge.name], judge.layout) for judge in plan.judges]
        lines.append([str(row.level), row.codec, *sizes, *scores, _figure(row.matched_share, ".0%"), row.note])
    best = set()
    for level in plan.levels:
        rivals = {line: row for line, row in enumerate(rows, 1) if row.level == level and OVER not in row.note}
        for column, judge in enumerate(plan.judges, len(heading)):
            best |= _least(column, {line: -judge.quality(row.scores[judge.name]) for line, row in rivals.items()})
    return Table(title, lines, best, [])


def bd_rate_table(figures: Figures) -> Table | None:
    plan = figures.plan
    if not figures.bd_rates or len(plan.levels) < 2:
        return None
    judges = {judge.name: judge for judge in plan.judges if judge.ranks}
    rates = {(rate.codec, rate.judge): rate for rate in figures.bd_rates}
    codecs = list(dict.fromkeys(codec for codec, _ in rates))
    lines = [["codec", *(label_of(judge, plan) for judge in judges.values())]]
    lines += [[codec, *(_bd_rate_cell(rates[codec, name]) for name in judges)] for codec in codecs]
    best = set()
    for column, name in enumerate(judges, 1):
        savings = {line: rates[codec, name].bd_rate for line, codec in enumerate(codecs, 1)}
        best |= _least(column, {line: rate for line, rate in savings.items() if rate < 0})
    causes = defaultdict(list)
    for rate in figures.bd_rates:
        if rate.note:
            causes[rate.codec, rate.note].append(judges[rate.judge].label)
    notes = [f"In brackets are {CONFIDENCE:.0%} intervals over the pictures."] if figures.pictures > 1 else []
    notes += [f"{codec} by {_listed(labels)}: {note}." for (codec, note), labels in causes.items()]
    return Table(f"BD-rates against {plan.anchor.label}: negative is a saving", lines, best, notes)


def _bd_rate_cell(rate: MeanBdRate) -> str:
    interval = "" if math.isnan(rate.low) else f" ({rate.low:+.0f} to {rate.high:+.0f})"
    return "-" if math.isnan(rate.bd_rate) else f"{rate.bd_rate:+.1f}%{interval}"


def ratio_table(figures: Figures) -> Table | None:
    plan = figures.plan
    if not figures.ratios:
        return None
    ranking, guards = ([judge for judge in plan.judges if judge.ranks == ranks] for ranks in (True, False))
    decibels = [judge for judge in plan.judges if judge.unit == "dB"]
    heading = ["codec", "peer", "rate", *(label_of(judge, plan) for judge in ranking)]
    heading += [f"{judge.label} less the peer's (dB)" for judge in decibels]
    lines = [heading + [label_of(judge, plan, unit=True) for judge in guards]]
    by_line: dict[tuple[str, str, str], dict[str, MeanRatio]] = defaultdict(dict)
    for each in figures.ratios:
        by_line[each.codec, each.peer, each.rate][each.judge] = each
    for key, found in by_line.items():
        cells = [_figure(found[judge.name].ratio, ".3f") for judge in ranking]
        cells += [_figure(found[judge.name].difference, "+.2f") for judge in decibels]
        cells += [_figure(found[judge.name].score if key[1] != BEST else math.nan, judge.layout) for judge in guards]
        lines.append([*key, *cells])
    notes = ["Geometric means over the pictures. ratios.csv has their intervals and the worst cases."]
    if any(each.peer == BEST for each in figures.ratios):
        notes.append(f'"{BEST}" is whichever peer needs the fewest bytes for each picture and score.')
    if any(each.note for each in figures.ratios if each.rate != ALL):
        notes.append(
            "Some cases have no figure, or lie past the range of a peer's settings: see the notes in ratios.csv."
        )
    return Table("Bytes over the peer's at an equal score: under 1 is a win", lines, set(), notes)


def footnotes(plan: Plan) -> list[str]:
    def labels(judges: Iterable[Judge]) -> str:
        return _listed([judge.label for judge in judges])

    lower = labels(judge for judge in plan.judges if not judge.higher_is_better)
    notes = [f"Higher is better, except for {lower}." if lower else "Higher is better."]
    if patchwise := labels(judge for judge in plan.judges if judge.patchwise):
        notes.append(f"{patchwise}: a mean over patches of about {PATCH_SIDE} pixels.")
    if stepped := _listed([coder.label for coder in plan.coders if not coder.fills_budget]):
        under = ", which MTC stays under" if any(coder.fills_budget for coder in plan.coders) else ""
        notes.append(f"{stepped}: the smallest file that is at least as large as the rate{under}.")
    if any(level.is_quality for level in plan.levels):
        notes.append("A rate such as q50 is the size of Pillow's AVIF at that quality, for each picture.")
    notes.append('"matched" is the share of the area whose texture MTC copies from elsewhere, and does not code.')
    fitted = labels(judge for judge in plan.judges if judge.name in FITTED_TO)
    if fitted and any(coder.fitted for coder in plan.coders):
        notes.append(f"The plain and layered encoders were fitted to {fitted}, on other pictures.")
    if any(is_biased(judge, plan) for judge in plan.judges):
        notes.append(BIAS_NOTE)
    return notes


def _least(column: int, values: dict[int, float]) -> set[tuple[int, int]]:
    least = min((value for value in values.values() if not math.isnan(value)), default=math.nan)
    return {(line, column) for line, value in values.items() if value == least}


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _figure(value: float, layout: str) -> str:
    return "-" if math.isnan(value) else format(value, layout)
