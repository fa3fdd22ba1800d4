"""A row of spans parted into panels. A wide gap is a border, a space between groups, or bars at 0."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from wfreport.digitize.columns import sides, uprights, zero_line
from wfreport.digitize.ink import Ink, contrast, runs
from wfreport.digitize.model import Floats, Mask, Panel, Span
from wfreport.digitize.order import direction


def parted(ink: Ink, row: Panel) -> list[Panel]:
    if len(row.spans) < 2:
        return []
    spans, tall = row.spans, row.box.height
    gaps = [(round(a.right), round(b.left)) for a, b in pairwise(spans)]
    widths = np.array([right - left for left, right in gaps])
    heights = np.array([span.height for span in spans])
    order = direction(list(heights), max(1.5, 0.01 * tall), 0.72)
    backward = np.diff(heights) * order < -0.1 * tall
    long = np.where(np.abs(heights) > 0.1 * tall, np.sign(heights), 0)
    ordinary = ~backward & (long[:-1] * long[1:] > 0)
    widest = 1.4 * _usual_gaps(widths, ordinary) + 2
    wide = (widths > widest) & ~_in_step(spans, widths)
    # Sorted bars at 0 lie between those above zero and those below.
    no_zeros = backward | (heights[:-1] * order > 0.06 * tall) | (heights[1:] * order < -0.06 * tall)

    ruled, upright = zero_line(ink, row), uprights(ink, row)
    plain = [gap for gap, is_wide in zip(gaps, wide, strict=True) if not is_wide]
    middles = [(left + right) // 2 for left, right in plain if right - left >= 4]
    has_line = len(middles) > 2 and ruled[middles].mean() > 0.9
    in_wide = sum(upright[left:right].sum() for left, right in set(gaps) - set(plain))
    gridded = upright[round(spans[0].left) : round(spans[-1].right)].sum() > in_wide

    def is_border(left: int, right: int, widest: float) -> bool:
        breaks = np.diff(runs(~ruled[left:right]), axis=1)
        runs_on = row.line > 0 and (ruled[left : left + 3].all() or ruled[right - 3 : right].all())
        line_ends = has_line or (runs_on and breaks.max(initial=0) > widest and len(breaks) < 12)
        return line_ends or (upright[left:right].any() and not gridded) or _tint_breaks(ink, row, left, right)

    panels: list[list[list[Span]]] = [[[spans[0]]]]
    for i, (left, right) in enumerate(gaps):
        if wide[i] and not ruled[left:right].all() and (no_zeros[i] or is_border(left, right, widest[i])):
            panels.append([[]])
        elif wide[i] and no_zeros[i]:
            panels[-1].append([])
        panels[-1][-1].append(spans[i + 1])
    far = {span for i in np.flatnonzero(wide) for span in spans[i : i + 2]}
    trimmed = (_trimmed(ink, row, groups, far) for groups in panels)
    return [replace(row, groups=groups) for groups in trimmed if groups]


def _usual_gaps(widths: Floats, ordinary: Mask) -> Floats:
    """The gap to expect at each place. A panel with fewer bars than its neighbors has wider ones."""
    usual = np.full(
        len(widths), np.quantile(widths[ordinary], 0.7, method="lower") if ordinary.sum() > 1 else widths.min()
    )
    for i in range(len(widths)):
        near = [widths[j] for j in range(max(0, i - 4), min(i + 5, len(widths))) if j != i and ordinary[j]]
        if len(near) > 1:
            usual[i] = max(usual[i], sorted(near)[(len(near) - 1) // 2])
    return usual


def _in_step(spans: tuple[Span, ...], gaps: Floats) -> Mask:
    """The gaps within three like bars that stand evenly, and closer than a bar is wide."""
    widths = np.array([span.right - span.left for span in spans])
    even = np.zeros(len(gaps), bool)
    for i in range(len(gaps) - 1):
        bars, pair = widths[i : i + 3], gaps[i : i + 2]
        even[i : i + 2] |= np.ptp(bars) <= 2 and np.ptp(pair) <= 2 and pair.max() < 0.7 * bars.min()
    return even


def _tint_breaks(ink: Ink, row: Panel, left: int, right: int) -> bool:
    """Whether the page shows through a gap, between two tinted panels."""
    box = row.box
    columns = np.median(ink.pixels[round(box.top) : round(box.bottom), left + 1 : right - 1], axis=0)
    is_page = contrast(columns, ink.backgrounds[0]) < 5
    tinted = any((contrast(columns, color) < 5).any() for color in ink.backgrounds[1:])
    return tinted and np.diff(runs(is_page), axis=1).max(initial=0) > max(3, 0.009 * box.height)


def _trimmed(ink: Ink, row: Panel, groups: list[list[Span]], far: set[Span]) -> tuple[tuple[Span, ...], ...]:
    """Without what happens to touch the level of zero at either end: a label, its tick mark, a legend, a frame."""
    spans = [span for group in groups for span in group]
    widths, sizes = np.array([[span.right - span.left, abs(span.height)] for span in spans]).T
    usual = np.quantile(widths, 0.5, weights=sizes * widths, method="inverted_cdf")
    tall = row.box.height
    narrow = np.quantile(np.sort(widths[sizes >= min(0.1 * tall, sizes.max())])[-max(1, len(spans) - 2) :], 0.1)

    def is_stray(span: Span, inner: Span) -> bool:
        width, size = span.right - span.left, abs(span.height)
        if row.exact:
            return abs(width - usual) > 0.3 * usual + 0.5 and (span in far or width < 0.3 * usual)
        has_letter = _has_letter(ink, row, span, inner)
        if max(span.left - inner.right, inner.left - span.right) <= 1:
            return size < 0.1 * tall and has_letter
        twins = np.sum((np.abs(widths - width) <= 1.5) & (sizes >= 0.1 * tall))  # where most bars merge into wide spans
        alike = abs(width - usual) <= max(1, 0.2 * usual) or (width >= 5 and twins > 2)
        apart = span in far and inner in far
        if size >= 0.1 * tall:
            return width < min(0.6 * narrow, 0.012 * tall + 2)
        return (not alike and (apart or width < 0.5 * usual)) or ((not alike or apart) and has_letter)

    while len(spans) > 1 and is_stray(spans[0], spans[1]):
        del spans[0]
    while len(spans) > 1 and is_stray(spans[-1], spans[-2]):
        del spans[-1]
    own = replace(row, groups=(tuple(spans),))
    is_low = own.box.height < 0.1 * tall and (len(spans) < 8 or np.mean(np.abs(widths - usual) <= 1.5) < 0.7)
    is_thin = len(spans) < 3 and own.box.width < 0.7 * np.median([span.right - span.left for span in row.spans])
    if is_low or is_thin or own.area < 0.004 * row.area:
        return ()
    return tuple(kept for group in groups if (kept := tuple(span for span in group if span in spans)))


def _has_letter(ink: Ink, row: Panel, span: Span, inner: Span) -> bool:
    """Whether ink runs on through the zero line beside a span, about as far as the span is high."""
    reach = round(min(abs(span.height), 0.1 * row.box.height)) + 1
    left, right = max(0, span.left - reach // 2), span.right + reach // 2
    if abs(inner.height) > 2 and inner.height * span.height < 0 and inner.right - inner.left > reach:  # that is a bar
        if inner.left < span.left:
            left = max(left, inner.right + 1)
        else:
            right = min(right, inner.left - 1)
    columns = slice(round(left), round(right))
    opposite = sides(ink.mask[:, columns], row.zero, row.line)[int(span.height > 0)]
    near, past = opposite[1 : max(3, reach // 2)], opposite[2 * reach : 2 * reach + 4]
    return bool(near.any(axis=1).all() and not past.any(axis=1).all())
