"""The bars of a panel, counted and held against the number that the user gave."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from wfreport.digitize.columns import closed, sides, standing, uprights, without_uprights
from wfreport.digitize.ends import with_end_zeros
from wfreport.digitize.ink import Ink, contrast
from wfreport.digitize.model import Axis, Bar, Panel, Seen, Unreadable, Unseen
from wfreport.digitize.order import direction
from wfreport.digitize.rectangles import drawn_bars
from wfreport.digitize.slots import Comb, Seams
from wfreport.digitize.tips import inner_columns, read_tips
from wfreport.words import count, few

_SLANTED = 0.15  # the share of bars that may have uneven corners


def read_bars(ink: Ink, panel: Panel, axis: Axis, n: int | None, seen: Seen) -> list[str]:
    """Puts the bars into `seen`, and returns the cautions."""
    if len(panel.groups) > 1 and not _is_whole(ink, panel, n):
        return _read_groups(ink, panel, n, seen)
    seen.bars, counted = _bars(ink, panel, n)
    cautions = [] if counted else [f"The bars touch, so their number is the one given: {n}."]
    seen.bars = with_end_zeros(ink, panel, axis, seen.bars, n, cautions)
    if n and len(seen.bars) != n:
        raise Unreadable(
            f"{count(len(seen.bars), 'bar')} were found, but --n is {n}. A caption may count subjects who have no bar. "
            "If the check picture shows every bar, correct --n or leave it out; if not, try --crop or a larger picture."
        )
    if not n and (gaps := _empty_places(panel, seen.bars)):
        cautions.append(
            f"{count(gaps, 'empty place')} read as 0. Hold the count against the caption, or give it as --n."
        )
    return cautions


def _empty_places(panel: Panel, bars: list[Bar]) -> int:
    return len(bars) - len(panel.spans) if panel.exact else sum(bar.height == 0 for bar in bars)


def _is_whole(ink: Ink, panel: Panel, n: int | None) -> bool:
    """Whether the gaps between the groups hold bars after all: hollow ones, whose walls alone were seen at first."""
    try:
        bars, counted = _bars(ink, panel, n)
    except Unreadable:
        return False
    gaps = [(before[-1].right + after[0].left) / 2 for before, after in pairwise(panel.groups)]
    return counted and all(any(bar.height and bar.left < x < bar.right for bar in bars) for x in gaps)


def _read_groups(ink: Ink, panel: Panel, n: int | None, seen: Seen) -> list[str]:
    """Only the number of bars tells whether the gaps between groups are spaces, or bars at 0."""
    try:
        groups = [_bars(ink, replace(panel, groups=(group,)), None)[0] for group in panel.groups]
    except Unreadable:
        groups = []
    seen.bars = [bar for group in groups for bar in group]
    if n and n == len(seen.bars):
        return [f"The bars stand in {len(groups)} groups, which were read as one set."]
    if n and groups:
        try:
            whole = _bars(ink, panel, None)[0]
        except Unreadable:
            whole = []
        if len(whole) == n:
            seen.bars = whole
            return ["Gaps that break the bars' order were read as bars at 0, to make up --n."]
    sizes = f" of {', '.join(str(len(group)) for group in groups)} bars" if groups else ""
    raise Unreadable(
        f"The bars stand in {len(panel.groups)} groups{sizes}, with gaps that may or may not be bars at 0. Give the "
        "number of all the bars as --n, or take one group with --panel or --crop."
    )


def _bars(ink: Ink, panel: Panel, n: int | None) -> tuple[list[Bar], bool]:
    """The bars, and whether the figure itself told their number."""
    if panel.exact:
        return _check_drawn(ink, panel, drawn_bars(panel)), True
    seams, lined, ink = Seams(ink, panel), uprights(ink, panel), without_uprights(ink, panel)
    fine, coarse = seams.counts()
    comb = seams.fitted(fine)
    bars, slanted = read_tips(ink, panel, comb)
    if coarse < comb.n and np.mean([abs(bar.height) > 3 + panel.line for bar in bars[1::2]]) < 0.35:
        comb = seams.fitted(coarse)
        bars, slanted = read_tips(ink, panel, comb)
    level = slanted <= _SLANTED
    is_clear = comb.n < 3 or (seams.shown(comb, by_tips=False) >= 0.85 and seams.parted(comb))
    counted = level and is_clear and comb.pitch >= 5
    likely = level and comb.n >= 3 and seams.shown(comb, by_tips=True) >= 0.6
    likely &= min(comb.pitch, panel.box.width / (n or 1)) >= 4
    if not counted and not n:
        hint = f" Their tips suggest {comb.n}." if likely else ""
        raise Unreadable(f"The bars touch, or are too narrow to count. Give their number as --n.{hint}")
    asked = seams.fitted(n) if n and n != comb.n and not counted else None
    if n and asked and not (likely and asked.score < 0.7 * comb.score):
        comb = asked
        if seams.shown(comb, by_tips=False) < 0.6:  # nothing shows where each bar ends
            comb = Comb(panel.box.left, panel.box.width / n, panel.box.width / n, n)
        bars, slanted = read_tips(ink, panel, comb)
        if slanted > _SLANTED:
            raise Unreadable(
                f"{n} evenly spaced bars do not fit: {slanted:.0%} of them would have a step in their tip. Check --n; "
                "if the bars stand in groups, take one with --crop."
            )
    else:
        counted = counted or likely
    _check_gaps(ink, panel, comb, bars)
    _check_explained(ink, panel, comb, bars)
    if not direction([bar.height for bar in bars], 1.5, 0.9):  # among sorted bars, the order would give it away
        bars = [bar._replace(doubt=np.inf) if lined[inner_columns(bar.left, comb)].all() else bar for bar in bars]
    return bars, counted


def _check_drawn(ink: Ink, panel: Panel, bars: list[Bar]) -> list[Bar]:
    """A PDF may hold some bars as pictures or curves, as it does for a gradient. Those are no bars at 0."""
    rough = np.abs(standing(ink, panel.zero, 0))
    pitch = (bars[-1].left - bars[0].left) / max(len(bars) - 1, 1)
    outside = [Bar(bar.left + step, bar.right + step, 0) for bar, step in ((bars[0], -pitch), (bars[-1], pitch))]
    for bar in [*bars, *outside * (len(bars) > 1)]:
        own = rough[max(0, round(bar.left) + 1) : max(0, round(bar.right) - 1)]
        if not bar.height and len(own) > 3 and np.quantile(own, 0.1) > 0.06 * panel.box.height:
            raise Unreadable(
                "A bar shows on the page, but is no rectangle of the PDF. Read a screenshot of the figure."
            )
    return bars


def _check_gaps(ink: Ink, panel: Panel, comb: Comb, bars: list[Bar]) -> None:
    """An empty place looks the same above and below zero, or differs as the spaces between the bars do."""
    depth = max(3, round(0.02 * panel.box.height))
    above, below = (side[2 : depth + 2] for side in sides(ink.pixels, panel.zero, panel.line))
    if min(len(above), len(below)) < depth:
        return
    differences = np.median(above, axis=0) - np.median(below, axis=0)
    spaces = (comb.lefts[1:] - (comb.pitch - comb.width) / 2).astype(int)
    usual = np.median(differences[spaces], axis=0) if comb.pitch - comb.width >= 3 and len(spaces) else np.zeros(3)
    outside = [
        x for x in (comb.left - comb.pitch, comb.lefts[-1] + comb.pitch) if 0 < x < len(differences) - comb.width
    ]
    rises = any(bar.height > 0 for bar in bars)
    for left in [bar.left for bar in bars if not bar.height] + outside * rises:
        own = differences[inner_columns(left, comb)]
        faint = np.minimum(contrast(own, usual), contrast(own, 0 * usual))
        if len(own) > 1 and np.quantile(faint, 0.2) > 9 and faint.max() < 70:
            raise Unseen(
                "A place without a bar differs above and below the zero line, as if a very pale bar stood there. Use "
                "the PDF or a picture with more contrast, or leave that part out with --crop."
            )


def _check_explained(ink: Ink, panel: Panel, comb: Comb, bars: list[Bar]) -> None:
    """The bars as read must account for the ink on the zero line, and leave none between them."""
    rough, slack = closed(ink, panel.zero, panel.line), max(10, 0.12 * panel.box.height)
    lefts = np.clip(comb.left + comb.pitch * np.arange(-1, comb.n + 1), 0, len(rough) - comb.width - 1)
    inside = np.array([np.quantile(rough[inner_columns(left, comb)], [0.25, 0.75]) for left in lefts])
    heights = np.array([bar.height for bar in (bars[0], *bars, bars[-1])])
    heights[[0, -1]] *= np.abs(lefts[[0, -1]] - lefts[[1, -2]]) < comb.width  # beyond the ends stands nothing
    allowed = np.where(heights == 0, slack / 2, slack)
    missed = (inside[:, 0] > np.maximum(heights, 0) + allowed) | (inside[:, 1] < np.minimum(heights, 0) - allowed)
    for i in np.flatnonzero(heights[1:-1] == 0):  # the walls of a hollow bar too narrow to show its inside
        missed[i + 1] |= (
            comb.width < 7 and np.mean(np.abs(rough[round(bars[i].left) : round(bars[i].right)]) > slack) > 0.45
        )
    gap = comb.pitch - comb.width
    between = np.abs(rough[(comb.lefts[1:] - gap / 2).astype(int)]) > slack
    if missed.any() or (gap >= 5 and comb.n > 1 and between.mean() > 0.2):
        where = f"at bar {few(np.flatnonzero(missed).clip(1, comb.n))}" if missed.any() else "between them"
        raise Unreadable(
            f"{comb.n} evenly spaced bars leave ink unexplained {where}. Give the number of bars as --n, leave "
            "out what is no bar with --crop, or use the PDF or a larger picture."
        )
