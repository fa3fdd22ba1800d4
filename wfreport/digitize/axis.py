"""The labelled ticks of a panel's y axis: which labels of a column belong to it, and where their marks are."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from wfreport.digitize.ink import Ink, contrast, runs
from wfreport.digitize.labels import glyph_columns, glyphs_in, text_columns
from wfreport.digitize.model import Axis, Box, Label, Panel


def axes_of(ink: Ink, numbers: Sequence[Label], panel: Panel, room: Box) -> list[Axis]:
    """The readings of the nearest column of labels left of the bars and within `room`, the likelier first."""
    box = panel.box
    reach = (box.width + box.height) / 2
    region = room.within(Box(box.left - reach, panel.zero - 6 * box.height, box.left, panel.zero + 6 * box.height))
    if region.width < 4:
        return []
    text = [label for label in numbers if region.left - 2 < label.box.right < region.right and label.box.meets(region)]
    for column in text_columns(text, panel):
        if found := _axes(ink, column, panel):
            return found
    for column in glyph_columns(glyphs_in(ink, region), panel):
        if found := _axes(ink, column, panel):
            return found
    return []


def _axes(ink: Ink, column: list[Label], panel: Panel) -> list[Axis]:
    if len(column) < 2:
        return []
    middles = np.array([label.box.middle for label in column])
    close = np.argsort(np.abs(middles - panel.zero))[:5]
    size = float(np.median([min(column[i].box.height, 1.6 * column[i].box.width) for i in close]))
    edge = float(np.median([column[i].box.right for i in close]))
    window = slice(round(edge) + 1, round(max(edge + 3, min(edge + 3 * size, panel.box.left - 1))))
    across = slice(round(panel.box.left), round(panel.box.right), max(1, round(panel.box.width / 200)))
    marks = np.array([_mark(ink, y, size, window, across) for y in middles])
    offsets = marks - middles
    offset = np.median(offsets[close][np.isfinite(offsets[close])]) if np.isfinite(offsets[close]).any() else np.nan
    has_mark = np.abs(offsets - offset) <= 1.2 + 0.05 * size
    marked = bool(has_mark[close].mean() > 0.55)
    places = np.where(has_mark, marks, middles + offset) if marked else middles
    line = _axis_line(ink, panel, slice(window.start, round(panel.box.left)), size)
    slack = 1.5 + size * (0.1 if marked else 0.4)

    even = _evenly_spaced(middles, panel.zero, 1.5 + 0.2 * size, size)
    even = _up_to_other_text(ink, column, even, panel, size)
    if line:
        inside = (places > line[0] - size / 2) & (places < line[1] + size / 2)
        on_line = np.union1d(np.flatnonzero(inside & (has_mark | (not marked))), even[inside[even]])
        choices = [on_line, np.union1d(on_line, even), even]
    else:
        choices = [even, np.union1d(even, _unbroken(places, has_mark, panel.zero))][: 1 + (marked and len(even) > 2)]
    choices = [chosen for chosen in choices if len(chosen) <= 4 or len(even) > 2]
    found: dict[tuple[int, ...], Axis] = {}
    for chosen in choices:
        axis = Axis(tuple(column[i] for i in chosen), places[chosen], marked, line)
        if _is_axis(axis.ticks, panel, size, max(slack, 0.6 * size), marked) and _stands_alone(ink, axis, size):
            found.setdefault(tuple(chosen), axis)
    return list(found.values())


def _is_axis(ticks: np.ndarray, panel: Panel, size: float, slack: float, marked: bool) -> bool:
    if len(ticks) < 2 or not ticks[0] - slack < panel.zero < ticks[-1] + slack:
        return False
    steps, height = np.diff(ticks), panel.box.height
    if np.ptp(ticks) < 0.3 * height or height < 3 * size or steps.min() < size:
        return False
    if not 1.2 * size < np.median(steps) < 2.5 * height:
        return False
    at_zero = np.abs(ticks - panel.zero).min() < slack
    return bool((at_zero and marked and steps[0] < 1.1 * height) if len(ticks) == 2 else at_zero or marked)


def _stands_alone(ink: Ink, axis: Axis, size: float) -> bool:
    """The space between the labels is blank, unlike in an axis title. So is the next place along the axis line."""
    inked = _written_rows(ink, Box(*np.median([label.box for label in axis.labels], axis=0)), size)
    between = [inked[round(a.box.bottom) + 1 : round(b.box.top) - 1] for a, b in pairwise(axis.labels)]
    if (blank := np.concatenate(between)).size and blank.mean() > 0.25:
        return False
    if not any(_is_long(ink, label.box, size) for label in (axis.labels[0], axis.labels[-1])):
        return False
    top, bottom = axis.line or (0, 0)
    beyond = [y for y in 2 * axis.ticks[[0, -1]] - axis.ticks[[1, -2]] if top - 2 < y < bottom + 2]
    return not any(inked[max(0, round(y - 0.4 * size)) : round(y + 0.4 * size) + 2].mean() > 0.7 for y in beyond)


def _written_rows(ink: Ink, label: Box, size: float) -> Any:
    """By row, whether there is writing above or below a label's last digit."""
    return (ink.strength[:, round(max(label.left, label.right - size)) : round(label.right)] > max(ink.least, 60)).any(
        axis=1
    )


def _is_long(ink: Ink, box: Box, size: float) -> bool:
    """Whether a label has more than one digit, as one at the end of an axis must."""
    before = ink.mask[round(box.top) : round(box.bottom), max(0, round(box.left - size)) : round(box.left) - 1]
    return bool(max(box.width, box.height) > 1.15 * size or (before.size and before.any(axis=1).mean() > 0.6))


def _mark(ink: Ink, y: float, size: float, beside: slice, across: slice) -> float:
    """The place of the tick mark beside a label, or else of the grid line across the bars."""
    top = max(0, round(y - 0.55 * size) - 2)
    rows = ink.pixels[top : round(y + 0.55 * size) + 3]
    if len(rows) < 5 or not rows[:, beside].size:
        return np.nan
    for patch, least, share in ((rows[:, beside], 50, 0), (rows[:, across], 4, 0.3), (rows[:, beside], 10, 0.1)):
        above, below = (np.median(side[: len(patch) * 2 // 5], axis=0) for side in (patch, patch[::-1]))
        unlike = np.minimum(contrast(patch, above), contrast(patch, below))
        profile = unlike.mean(axis=1) - np.quantile(unlike.mean(axis=1), 0.25)
        if np.mean(unlike[profile.argmax()] > least) > share:
            break
    else:
        return np.nan
    peaks = [(a, b) for a, b in runs(profile > max(1.5, 0.3 * profile.max())) if b - a <= 0.4 * size + 1]
    if not peaks:
        return np.nan
    a, b = min(peaks, key=lambda peak: abs(top + sum(peak) / 2 - y))
    own = np.arange(max(0, a - 1), min(b + 1, len(profile)))
    return top + 0.5 + float(np.average(own, weights=profile[own].clip(0)))


def _axis_line(ink: Ink, panel: Panel, window: slice, size: float) -> tuple[float, float] | None:
    """The ends of the first upright line right of the labels that reaches the level of zero."""
    for column in ink.mask[:, window].T:
        for top, bottom in runs(column):
            if abs(bottom - top - abs(panel.spans[0].height)) < 4 + panel.line:  # the first bar's blurred side
                continue
            if top - size / 2 < panel.zero < bottom + size / 2 and bottom - top > max(0.6 * panel.box.height, 3 * size):
                return float(top), float(bottom)
    return None


def _evenly_spaced(places: np.ndarray, zero: float, slack: float, size: float) -> np.ndarray:
    """The longest unbroken ladder of labels through the one nearest to zero."""
    first, best = int(np.abs(places - zero).argmin()), [0]
    for step in np.abs(places[max(0, first - 3) : first + 4] - places[first]):
        ladder = [first]
        for sign in (-1, 1) if step > size else ():
            last = first
            while (off := np.abs(places - places[last] - sign * step)).min() <= min(slack + 0.5, step / 3):
                ladder.append(last := int(off.argmin()))
        best = max(best, ladder, key=lambda own: (len(own), np.ptp(places[own])))
    return np.sort(best)


def _up_to_other_text(ink: Ink, column: list[Label], ladder: np.ndarray, panel: Panel, size: float) -> np.ndarray:
    """A ladder may run on by chance into a caption. Between two ticks' labels there is at most one more."""
    first = min(ladder, key=lambda i: abs(column[i].box.middle - panel.zero))
    inked = _written_rows(ink, column[first].box, size)
    between = [inked[round(column[a].box.bottom) + 1 : round(column[b].box.top) - 1] for a, b in pairwise(ladder)]
    crowded = np.array([rows.sum() > 1.3 * size + 0.05 * len(rows) for rows in between], bool)
    worded = np.array([i != first and _goes_on(ink, column[i].box, panel, size) for i in ladder])
    breaks = np.flatnonzero(crowded | worded[1:] | worded[:-1]) + 1
    return next(part for part in np.split(ladder, breaks) if first in part)


def _goes_on(ink: Ink, box: Box, panel: Panel, size: float) -> bool:
    """Whether letters follow a label on its line. An axis line differs in that it runs on above and below."""
    columns = slice(round(box.right) + 1, round(min(box.right + 4 * size, panel.box.left - 1)))
    clear = round(0.5 * size)
    rows = ink.strength[max(0, round(box.top) - clear) : round(box.bottom) + clear, columns] > max(ink.least, 60)
    return bool(rows.size and np.sum((rows.sum(axis=0) > 0.3 * size) & ~rows[0] & ~rows[-1]) > 0.6 * size + 1)


def _unbroken(places: np.ndarray, has_mark: np.ndarray, zero: float) -> np.ndarray:
    """The marked labels around zero, however they are spaced, up to the first far one."""
    own = np.flatnonzero(has_mark)
    gaps = np.diff(places[own])
    chains = np.split(own, np.flatnonzero(gaps > 2.6 * np.median(gaps)) + 1) if len(gaps) else [own]
    return min(chains, key=lambda chain: np.abs(places[chain] - zero).min(initial=np.inf))
