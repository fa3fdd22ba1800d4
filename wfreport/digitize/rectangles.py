"""The bars among a PDF's rectangles."""

from collections.abc import Sequence

import numpy as np

from wfreport.digitize.model import Bar, Floats, Panel, Shape, Span, Unreadable
from wfreport.digitize.order import is_waterfall


def drawn_rows(shapes: Sequence[Shape]) -> list[Panel]:
    """Each level at which rectangles of different heights begin. Panels side by side are not yet told apart."""
    boxes = np.array([shape.box for shape in shapes]).reshape(-1, 4)
    edges, middles, reach = boxes[:, 1::2], boxes[:, ::2].mean(axis=1), 12 * (boxes[:, 2] - boxes[:, 0])
    levels, counts = np.unique(np.round(edges * 4) / 4, return_counts=True)
    company: dict[float, Floats] = {}  # by level, how many rectangles near each one share that level with it
    for level in levels[np.argsort(-counts, kind="stable")][:200]:
        near = np.abs(edges - level) < 0.6
        if (on := near.any(axis=1)).sum() >= 3 and all(abs(level - other) >= 0.6 for other in company):
            places = np.sort(middles[on])
            around = np.searchsorted(places, middles + reach) - np.searchsorted(places, middles - reach)
            company[float(np.median(edges[near]))] = np.where(on, around + on.sum() / (len(on) + 1), 0)
    rows, most = [], np.max([np.zeros(len(shapes)), *company.values()], axis=0)
    for zero, own in company.items():  # a tip may be level with another panel's zero
        on = np.flatnonzero((own == most) & (own > 0))
        heights = np.where(np.ptp(edges[on], axis=1) < 0.02, 0, 2 * zero - edges[on].sum(axis=1))
        spans = [
            Span(boxes[i, 0], boxes[i, 2], height, shapes[i].cut)
            for i, height in zip(on.tolist(), heights, strict=True)
        ]
        if len(spans) >= 3 and is_waterfall(spans := _apart(spans)):
            rows.append(Panel(zero, 0.0, (tuple(spans),), exact=True))
    return rows


def _apart(spans: list[Span]) -> list[Span]:
    """One span for each place: a bar's outline and hatching repeat it, and a band or a rule lies across many."""
    middles = np.unique(np.round([(span.left + span.right) / 2 for span in spans]))
    usual = np.median([span.right - span.left for span in spans])
    kept: list[Span] = []
    for span in sorted(spans):
        width = span.right - span.left
        if width > 2 * usual and np.ptp(np.searchsorted(middles, [span.left, span.right])) > 2:
            continue
        if kept and kept[-1].right - span.left > 0.6 * min(width, kept[-1].right - kept[-1].left):
            kept[-1] = max(kept[-1], span, key=lambda s: (round((s.right - s.left) / usual * 3), abs(s.height)))
        else:
            kept.append(span)
    return kept


def drawn_bars(panel: Panel) -> list[Bar]:
    """A PDF's rectangles, and a bar at 0 for each empty place between them."""
    spans = panel.spans
    middles, widths = np.array([[(span.left + span.right) / 2, span.right - span.left] for span in spans]).T
    if len(spans) < 2:
        return [Bar(span.left, span.right, span.height, cut=span.cut) for span in spans]
    steps = np.diff(middles)
    places = np.append(0, np.cumsum(np.round(steps / np.median(steps[steps < 1.5 * steps.min()]))))
    pitch, first = np.polyfit(places, middles, 1)
    width = np.median(widths)
    uneven = np.abs(first + pitch * places - middles).max() > 0.25 * pitch
    if uneven or np.abs(widths[1:-1] - width).max(initial=0) > 0.3 * width + 0.5:
        raise Unreadable(
            f"The {len(spans)} bars are not evenly spaced, or differ in width. If they are several figures, or a bar "
            "stands for several subjects, take an even part with --crop."
        )
    bars = [Bar(x - width / 2, x + width / 2, 0.0) for x in first + pitch * np.arange(places[-1] + 1)]
    for place, span in zip(places, spans, strict=True):
        bars[int(place)] = Bar(span.left, span.right, span.height, cut=span.cut)
    return bars
