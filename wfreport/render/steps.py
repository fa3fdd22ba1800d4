"""Axes of tumor change, and a curve on them: each step is as wide as its share of subjects."""

import math
from typing import Any

import numpy as np

from wfreport.engine.sample import Floats
from wfreport.render.kit import chart
from wfreport.render.kit.chart import Axes, Mark, Scale
from wfreport.render.kit.sketch import BLACK, Style

CHANGE_LABEL = "Best change from baseline (%)"
SUBJECTS_LABEL = "Percent of subjects, worst to best"
PERCENT_OF_SUBJECTS = Scale(0, 100, range(0, 101, 20), SUBJECTS_LABEL)
OBSERVED = Mark("line", Style(chart.CHARCOAL, 1.0), "Observed so far (unadjusted)")
PROJECTED = Mark("line", Style(chart.NAVY, 2.2), "Projected to full follow-up (adjusted)")
LEFTOVER = Mark("hatch", Style(chart.NAVY, 0.5), "Projected beyond the deepest subject")
CLIPPED = Mark("up", Style(fill=chart.RUST), "Above +100%, clipped")
CONFIDENCE = Style(chart.BLUE, 0.9, (1.2, 1.8))
PREDICTION = Style(fill=chart.SKY)


def change_scale(highest: float, label: str = CHANGE_LABEL, margin: float = 4) -> Scale:
    """From -100 to the highest change, but at least +40 and at most +100."""
    top = min(100, max(40, math.ceil(highest / 20) * 20))
    return Scale(-100 - margin, top + margin, range(-100, top + 1, 20), label)


def guides(axes: Axes) -> None:
    """Zero, and RECIST's +20 and -30."""
    axes.level(0, Style(BLACK, 0.5))
    for value in (20, -30):
        axes.level(value, Style(chart.CHARCOAL, 0.5, (4, 3)))


def outline(axes: Axes, change: Floats, share: Floats) -> Any:
    kept = share > 0
    edges = 100 * (1 - np.append(share[kept], 0))
    return axes.points(np.repeat(edges, 2)[1:-1], np.repeat(np.minimum(change[kept], 100), 2))


def bound(axes: Axes, change: Floats, share: Floats) -> Any:
    """One edge of a band. Between two changes, the share is that at the lower."""
    across = np.repeat(100 * (1 - np.nan_to_num(share[1:])), 2)
    return axes.points(across, np.repeat(np.minimum(change, 100), 2)[1:-1])


def fill_band(axes: Axes, change: Floats, low: Floats, high: Floats, style: Style) -> None:
    if len(change) > 1:
        axes.sketch.draw([np.concatenate([bound(axes, change, high), bound(axes, change, low)[::-1]])], style)


def edge_band(axes: Axes, change: Floats, low: Floats, high: Floats, style: Style) -> None:
    if (known := ~np.isnan(low)).sum() > 1:
        axes.sketch.draw([bound(axes, change[known], edge[known]) for edge in (low, high)], style)


def silhouette(axes: Axes, change: Floats, share: Floats, style: Style) -> None:
    axes.sketch.draw(
        [np.concatenate([axes.points([0], [0]), outline(axes, change, share), axes.points([100], [0])])], style
    )


def leftover(axes: Axes, share: float, deepest: float) -> None:
    if share > 0:
        top = axes.y(min(deepest, 100))
        chart.hatch(axes.sketch, axes.x(100 * (1 - share)), axes.y(-100), axes.x(100), top, LEFTOVER.style)


def flag_clipped(axes: Axes, change: Floats, share: Floats) -> None:
    if change[0] > 100:
        middle = 50 * (1 - share[change <= 100][0])
        chart.markers(axes.sketch, axes.points([middle], [100]) + np.array([0, 4]), CLIPPED)
