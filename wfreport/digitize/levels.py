"""The zero lines of a picture: the levels from which columns of ink hang."""

import statistics
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from wfreport.digitize.columns import closed, standing
from wfreport.digitize.ink import Ink, contrast, leading, runs
from wfreport.digitize.model import Floats, Panel, Span
from wfreport.digitize.order import is_waterfall
from wfreport.digitize.panels import parted


def inked_panels(ink: Ink) -> list[Panel]:
    """Each level is tried across the whole picture. Where two claim the same ink, the one with more of it wins."""
    claims = []
    for row in _rows(ink):
        own = parted(ink, row)
        if any(is_waterfall(panel.spans) for panel in own):
            claims += [(_inked_area(ink, panel), panel) for panel in own]
    kept: list[Panel] = []
    for area, panel in sorted(claims, key=lambda claim: -claim[0]):
        beside = any(other.zero == panel.zero for other in kept)
        is_large = not kept or (panel.box.height > 0.15 * kept[0].box.height and panel.area > 0.025 * kept[0].area)
        shared = np.mean([any(_covers(other, span, panel.zero) for other in kept) for span in panel.spans])
        if area and shared < 0.3 and (beside or (is_large and is_waterfall(panel.spans))):
            kept.append(panel)
    return kept


def _rows(ink: Ink) -> list[Panel]:
    """The likeliest levels, each with all that stands on it across the picture."""
    height = len(ink.mask)
    tops, ends = runs(np.pad(ink.mask.T, ((0, 0), (0, 1))).ravel()).T
    lengths = ends - tops
    long = lengths >= 6
    votes = np.bincount(tops[long] % (height + 1), weights=lengths[long] ** 1.5, minlength=height)
    rows: list[Panel] = []
    least = 0.002 * votes.max()
    for _ in range(30):
        top = int(votes.argmax())
        if votes[top] <= least:
            break
        votes[max(0, top - 2) : top + 3] = 0
        line = _line_thickness(ink, top)
        spans = tuple(_spans(standing(ink, top + line / 2, line)))
        if is_waterfall(spans):
            rows.append(Panel(top + line / 2, line, (spans,), exact=False))
    rows = sorted(rows, key=lambda row: -row.area)[:16]
    return [
        replace(row, groups=(tuple(_spans(closed(ink, row.zero, row.line))),))
        for row in rows
        if row.area > 0.025 * rows[0].area
    ]


def _line_thickness(ink: Ink, top: int) -> int:
    """Of the zero line, which shows between the bars, or of their outlines, which differ from their fill."""
    most = max(4, len(ink.mask) // 80)
    depth = leading(ink.mask[top : top + 3 * most])
    bars = np.flatnonzero((depth == 3 * most) & ~ink.mask[max(0, top - 3)])
    if not len(bars):
        return 0
    between = depth[bars[0] : bars[-1]]
    between = between[between <= most]
    rule = np.median(between) if len(between) > 3 else 0
    colors = ink.pixels[top : top + 3 * most, bars]
    unlike = contrast(colors[: most + 1], np.median(colors[most:], axis=0)) > 30
    outline = np.median(leading(unlike | (np.arange(most + 1) == 0)[:, None] & unlike[1]))
    return int(max(rule, outline if outline <= most else 0))


def _spans(heights: Floats) -> Iterator[Span]:
    """Runs of columns on one side of the line. A long one, of bars that touch, comes in parts."""
    found = sorted(map(tuple, np.vstack([runs(heights > 0), runs(heights < 0)])))
    longest = max(8, np.count_nonzero(heights) / 12)
    for left, right in found:
        is_level = right - left <= longest or np.ptp(np.quantile(heights[left:right], [0.25, 0.75])) <= 2
        parts = 1 if is_level else int(np.ceil((right - left) / longest))
        for start, end in pairwise(np.linspace(left, right, parts + 1).round().astype(int)):
            yield Span(float(start), float(end), statistics.median(heights[start:end].tolist()))


def _inked_area(ink: Ink, panel: Panel) -> int:
    """None at a level just off the bars' own, and none for what is no bar chart: text, curves, box plots."""
    top, box = round(panel.zero - panel.line / 2), panel.box
    hanging = [int(0.7 * span.left + 0.3 * span.right) for span in panel.spans if span.height < -5]
    if hanging and ink.mask[top : top + 2, hanging].any(axis=0).mean() < 0.5:
        return 0
    if hanging and top > 3 and ink.mask[top - 4 : top, hanging].all(axis=0).mean() > 0.5:
        return 0
    ends = ((sorted([max(0, round(panel.zero - span.height)), round(panel.zero)]), span) for span in panel.spans)
    own = sum(int(ink.mask[top:bottom, int(span.left) : int(span.right)].sum()) for (top, bottom), span in ends)
    other = ink.mask[max(0, round(box.top)) : round(box.bottom), int(box.left) : int(box.right)].sum() - own
    filled = sum(span.right - span.left for span in panel.spans) / box.width
    return own if filled > 0.2 and other < 0.6 * panel.area + 8 * box.width else 0


def _covers(panel: Panel, span: Span, level: float) -> bool:
    """Whether ink at another level is part of this panel's bars, as where a line or a hatching crosses them."""
    return any(
        abs(level - span.height / 2 - panel.zero + own.height / 2) < (abs(own.height) + abs(span.height)) / 2 + 4
        for own in panel.spans
        if own.left - 2 < span.right and own.right + 2 > span.left
    )
