"""A picture's columns of ink as seen from a zero line: how far each runs, and which are lines."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import ndimage

from wfreport.digitize.ink import Ink, contrast, leading, runs
from wfreport.digitize.model import Floats, Mask, Panel


def sides(array: np.ndarray, zero: float, line: float) -> tuple[np.ndarray, np.ndarray]:
    """The rows above the zero line and those below it, each from the line outward."""
    return array[: max(0, round(zero - line / 2))][::-1], array[round(zero + line / 2) :]


def zero_line(ink: Ink, panel: Panel) -> Any:
    """By column, whether a line runs along zero there."""
    reach = panel.line / 2 + 1.5
    return ink.mask[max(0, round(panel.zero - reach)) : round(panel.zero + reach)].any(axis=0)


def reaches(ink: Ink, zero: float, line: float) -> tuple[Floats, Floats]:
    """How far each column's ink runs up from the zero line, and down. A white outline may part it from the line."""
    found, most = [], max(4, len(ink.mask) // 200)
    for side in sides(ink.mask, zero, line):
        blank = leading(~side[: most + 1])
        head = leading(side[:most] | ((np.arange(most)[: len(side), None] < blank) & (blank <= most)))
        reach = head + (head == most) * leading(side[most:])
        least = np.maximum(max(1, 0.006 * reach.max()), 3 * blank)
        found.append(np.where(reach - blank > least, reach + line / 2, 0.0))
    return found[0], found[1]


def crossing(up: Floats, down: Floats) -> Mask:
    """No bar lies on both sides of zero: these columns hold an axis, a grid line or a letter."""
    return np.minimum(up, down) > np.maximum(2.5, 0.04 * np.maximum(up, down))


def uprights(ink: Ink, panel: Panel) -> Mask:
    """The columns of axis lines, frames and grid lines."""
    up, down = reaches(ink, panel.zero, panel.line)
    box = panel.box
    return crossing(up, down) & (up > panel.zero - box.top - 2) & (down > box.bottom - panel.zero - 2)


def without_uprights(ink: Ink, panel: Panel) -> Ink:
    """The ink with each upright grid line among the bars taken for background."""
    up, down = reaches(ink, panel.zero, panel.line)
    columns = [x for x in np.flatnonzero(uprights(ink, panel)).tolist() if panel.box.left <= x < panel.box.right]
    if not columns:
        return ink
    strength = ink.strength.copy()
    for x in columns:
        halves = [
            slice(round(panel.zero - up[x]), round(panel.zero)),
            slice(round(panel.zero), round(panel.zero + down[x])),
        ]
        bare = min(halves, key=lambda rows: float(np.median(strength[rows, x])))
        for near in range(max(0, x - 1), min(x + 2, len(up))):
            color = np.median(ink.pixels[bare, near], axis=0)
            strength[:, near] = np.minimum(strength[:, near], contrast(ink.pixels[:, near], color))
    return replace(ink, strength=strength)


def standing(ink: Ink, zero: float, line: float) -> Floats:
    """Each column's height: a rough one, with whatever lies on the tip."""
    up, down = reaches(ink, zero, line)
    heights, across = np.where(up > down, up, -down), crossing(up, down)
    rows = np.clip(zero - heights / 2, 0, len(ink.mask) - 1).astype(int)
    faint = ink.strength[rows, np.arange(len(rows))] < 2 * ink.least
    echo = faint & ndimage.maximum_filter1d(across & (up + down > 50), 7)  # JPEG's, beside an axis line
    heights = np.where(across | echo, 0, heights)
    for left, right in runs(across | echo):  # a grid line across a bar does not part it
        if left > 0 and right < min(len(heights), left + 10) and abs(heights[left - 1] - heights[right]) <= 2:
            heights[left:right] = heights[right]
    return heights


def rules(ink: Ink, zero: float, heights: Floats, share: float = 0.4) -> Mask:
    """The rows of reference lines and grids: those with much ink past the columns' ends."""
    own = np.flatnonzero(heights)
    columns = slice(own[0], own[-1] + 1) if len(own) else slice(0)
    level, ends = zero - np.arange(len(ink.mask))[:, None], heights[columns]
    clear = np.where(level > 0, level > ends - 5, level < ends + 5)
    return (ink.mask[:, columns] & clear).sum(axis=1) > share * clear.sum(axis=1)


def closed(ink: Ink, zero: float, line: float) -> Floats:
    """The same, with the inside of each hollow bar: from a wall along its cap to the next wall."""
    heights = standing(ink, zero, line)
    filled, ruled = heights.copy(), rules(ink, zero, heights)
    for step in (1, -1):
        own, target = heights[::step], filled[::step]
        for x in np.flatnonzero((np.abs(own[:-1]) > 5 + line) & (np.abs(own[:-1]) - np.abs(own[1:]) > 3)):
            sign, tip = np.sign(own[x]), round(zero - own[x])
            cap = ink.mask[max(0, tip - 1 - 2 * (sign < 0)) : tip + 1 + 2 * (sign > 0), ::step][:, x + 1 :].any(axis=0)
            under = own[x + 1 : x + 1 + int(cap.argmin())] * sign
            walls = np.flatnonzero(under >= abs(own[x]) - 3)
            if not len(walls) or not 2 < walls[0] < len(heights) / 6 or np.median(under[: walls[0]]) > abs(own[x]) / 2:
                continue
            is_thin = np.abs(own[max(0, x - 2 - walls[0] // 8) : x]).min(initial=np.inf) < abs(own[x]) / 2
            if under[: walls[0]].min() > -3 - line and (is_thin or not ruled[max(0, tip - 3) : tip + 3].any()):
                target[x + 1 : x + 1 + walls[0]] = own[x]
    return filled
