"""What the heights of a row of bars say: whether they are sorted, and whether they can be a waterfall."""

from collections.abc import Sequence

import numpy as np

from wfreport.digitize.model import Span

_LEAST_TALL = 24  # pixels, from the highest tip to the lowest


def direction(heights: Sequence[float], slack: float, share: float) -> int:
    """-1 if that share of the steps go down from left to right, 1 if they go up, and 0 if the bars are unsorted."""
    steps = np.diff(heights)
    down, up = int(np.sum(steps < -slack)), int(np.sum(steps > slack))
    level = len(steps) - down - up
    return int(np.sign(up - down)) if max(down, up) + level / 2 >= share * (down + up + level / 2) else 0


def is_waterfall(spans: Sequence[Span]) -> bool:
    """Heights differ, unlike in a table or a color strip, and some hang down, unlike in an ordinary bar chart."""
    heights = np.array([span.height for span in spans])
    if len(heights) < 3 or (tall := np.ptp(np.append(heights, 0))) < _LEAST_TALL:
        return False
    area = heights * [span.right - span.left for span in spans]
    hanging = heights.min() < -0.05 * tall and -area[area < 0].sum() > 0.02 * np.abs(area).sum()
    return bool(hanging and len(np.unique(np.round(heights / (0.04 * tall)))) >= 3)
