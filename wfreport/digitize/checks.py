"""From bars to values, with the checks that a misread bar fails."""

from itertools import pairwise

import numpy as np
from scipy import ndimage

from wfreport.digitize.columns import sides, standing
from wfreport.digitize.ink import Ink, contrast, runs
from wfreport.digitize.model import WORST, Axis, Bar, Floats, Mask, Panel, Reading, Scale, Unreadable
from wfreport.digitize.order import direction
from wfreport.words import count, few

_MARKER = 8  # points
_BETTER = "Use the PDF or a larger picture"


def checked(
    ink: Ink, panel: Panel, axis: Axis, scale: Scale, bars: list[Bar], grain: float, cautions: list[str]
) -> Reading:
    heights, doubts = np.array([[bar.height, bar.doubt] for bar in bars]).T
    values = np.where(heights == 0, 0, [scale.value(panel.zero - height) for height in heights])
    pixel = abs(scale.per_pixel)
    least = max(0.1, pixel * (0.1 if panel.exact else grain))
    inset = abs(scale.value(panel.zero))  # what the bars lack at zero, they may lack at the tip
    usual = least + inset if inset > least and not panel.line else least
    resolution = np.maximum(usual, doubts * pixel)
    if len(bars) < 3:
        raise Unreadable(f"Only {count(len(bars), 'bar')} found. Check --crop and --panel.")
    if least > WORST / 2:
        raise Unreadable(f"A pixel of this picture is {least:.1f} points, too coarse to read a bar. {_BETTER}.")
    if (off := (panel.zero - heights < 1.5) | (panel.zero - heights > len(ink.mask) - 1.5)).any():
        raise Unreadable(f"{_named(off)}: the tip lies at the picture's edge, or past it. Widen --crop or the picture.")
    _check_unbroken(ink, panel, axis, bars)
    if not panel.exact and (marked := _place_marked(values, resolution, least)).any():
        cautions = [*cautions, f"{_named(marked)}: the tip is covered, and was put between its sorted neighbors."]
    if (under := values < -100 - np.maximum(0.5, 2 * resolution + panel.line * pixel / 2)).any():
        raise Unreadable(
            f"{_named(under)} would be below -100, down to {values.min():.1f}. No tumor shrinks by more than 100%: "
            "check --ticks, and that the figure shows percent change."
        )
    if not panel.exact:
        _check_uncovered(ink, panel, bars, values)
        _check_order(values, least)
    if (covered := resolution > WORST).any():
        raise Unreadable(f"{_named(covered)}: something covers the tip, by more than {WORST} points. {_BETTER}.")
    values = np.where(values < -100 + usual * (not panel.exact), -100, values.round(1)) + 0.0
    clipped = _clipped(values, axis, scale, 1.5 * least + panel.line * pixel / 2) | [bar.cut for bar in bars]
    return Reading(values, clipped & (values > -100), resolution.round(2), tuple(cautions))


def _named(which: Mask) -> str:
    return f"{'Bars' if which.sum() > 1 else 'Bar'} {few(np.flatnonzero(which) + 1, 8)}"


def _place_marked(values: Floats, resolution: Floats, least: float) -> Mask:
    """A marker can lengthen a narrow bar by its own size. Among sorted bars, the neighbors tell where the bar ends."""
    if len(values) < 20 or not direction(list(values), max(1.0, 2.5 * least), 0.85):
        return np.zeros(len(values), bool)
    smooth = ndimage.median_filter(values, 5, mode="nearest")
    off = np.abs(values - smooth)
    longer = np.abs(values) > np.abs(smooth)
    marked = (off < _MARKER) & ((longer & (off > max(1.0, 2.5 * least))) | (resolution > WORST))
    clear = np.flatnonzero(~marked)
    for i in np.flatnonzero(marked):
        around = values[clear[np.clip(np.searchsorted(clear, i) - np.array([1, 0]), 0, len(clear) - 1)]]
        if resolution[i] <= WORST:  # the side of zero is not in doubt
            around = np.maximum(around, 0) if values[i] > 0 else np.minimum(around, 0)
        if (nearest := np.abs(around - values[i])).min() < WORST / 2 and resolution[i] <= WORST:
            values[i], resolution[i] = around[nearest.argmin()], max(least, nearest.min())
            continue
        values[i], resolution[i] = around.mean(), max(least, np.ptp(around) / 2 if clear[0] < i < clear[-1] else np.inf)
    return marked


def _check_order(values: Floats, least: float) -> None:
    """Among sorted bars, one out of order is more likely misread than misplaced. A new group starts afresh."""
    order = direction(list(values), 1.5 * least, 0.85)
    if len(values) < 10 or not order:
        return
    slack = max(WORST - 0.5, 2.5 * least)
    rising = values * order
    odd = np.zeros(len(values), bool)
    for i in np.flatnonzero(np.diff(values * order) < -slack):
        high, low = rising[i : i + 2]
        alone = (rising[max(0, i - 2) : i] <= low + slack).any() or (rising[i + 2 : i + 4] >= high - slack).any()
        odd[i : i + 2] |= bool(alone) or not 2 <= i < len(values) - 3 or high - low < 0.15 * np.ptp(values)
    if odd.any():
        raise Unreadable(
            f"{_named(odd)} are out of order among sorted bars, so a marker, a label or a legend may have been read as "
            f"a tip. {_BETTER}, or leave what covers them out with --crop."
        )


def _check_unbroken(ink: Ink, panel: Panel, axis: Axis, bars: list[Bar]) -> None:
    """Across a break in the axis, the tallest bars go on. A color strip lies over the short ones too."""
    for sign, pixels, mask in zip(
        (1, -1), *(sides(a, panel.zero, panel.line) for a in (ink.pixels, ink.mask)), strict=True
    ):
        tallest = max(sign * bar.height for bar in bars)
        start = round(tallest - panel.line / 2) + 2
        beyond = slice(start, start + round(0.15 * panel.box.height))
        if tallest < 0.1 * panel.box.height or len(mask[beyond]) < 5:
            continue
        tall = [bar for bar in bars if sign * bar.height > tallest - 2 - 0.01 * panel.box.height]
        columns = slice(round(tall[0].left + 0.6), max(round(tall[0].right - 0.6), round(tall[0].left + 1.6)))
        color = np.median(pixels[start // 2 : start, columns], axis=(0, 1))
        own = ((contrast(pixels[beyond, columns], color) < 20) & mask[beyond, columns]).mean(axis=1) > 0.8
        short = [int((bar.left + bar.right) / 2) for bar in bars if bar not in tall]
        for a, b in runs(own):
            flanks = [round(tall[0].left - 2), min(round(tall[-1].right + 1), mask.shape[1] - 1)]
            block = mask[beyond][a:b]
            long = b - a > max(0.05 * panel.box.height, 1.3 * (columns.stop - columns.start) * (b < len(own)))
            if long and block[:, short].mean() < 0.3 and block[:, flanks].mean() < 0.6:
                raise Unreadable(
                    "The longest bars stop and go on again, as across a break in the axis. A broken axis cannot be "
                    "read: take those bars' values from the paper's text, and list the bars by hand."
                )


def _check_uncovered(ink: Ink, panel: Panel, bars: list[Bar], values: Floats) -> None:
    """Bars that run under a legend all end at its border: a line that bridges their gaps, and is no reference line."""
    box = panel.box
    for i, (bar, beside) in enumerate(pairwise(bars)):
        level = abs(bar.height - beside.height) <= 1.5 and abs(bar.height) > 10 and -99 < values[i] < values.max() - 1
        gap, tip, outward = (
            int((bar.right + beside.left) / 2),
            round(panel.zero - bar.height),
            -int(np.sign(bar.height)),
        )
        inward = slice(*sorted((round(panel.zero), tip - 4 * outward)))
        if not level or beside.left - bar.right < 2 or np.median(ink.strength[inward, gap]) > ink.least / 3:
            continue
        rows = slice(max(0, tip - 3), tip + 4)
        for row in ink.mask[rows]:
            own = next((slice(*run) for run in runs(row) if run[0] <= gap < run[1]), slice(0, 0))
            is_wide = max(2.5 * (beside.left - bar.left), 0.12 * box.height) < own.stop - own.start < 0.7 * box.width
            if is_wide and not _runs_on(ink, panel, rows, own):
                raise Unreadable(
                    f"Bars {i + 1} and {i + 2} end at the border of a box, such as a legend, which may hide their "
                    "tips. Use the PDF, where the bars go on under it."
                )


def _runs_on(ink: Ink, panel: Panel, rows: slice, known: slice) -> bool:
    """Whether a line, solid or dotted, shows in those rows also where no bar reaches them."""
    ends = panel.zero - standing(ink, panel.zero, panel.line)
    clear = ends > rows.stop if rows.stop < panel.zero else ends < rows.start
    clear[: int(panel.box.left)] = clear[int(panel.box.right) :] = clear[known] = False
    return bool(clear.any() and ink.mask[rows, clear].any(axis=0).mean() > 0.2)


def _clipped(values: Floats, axis: Axis, scale: Scale, slack: float) -> Mask:
    """Bars that end where the axis does, or at a level to which figures cut growth down."""
    ticks = [label.value or 0.0 for label in axis.labels]
    ends = [scale.value(y) for y in axis.line or ()]
    clipped = np.zeros(len(values), bool)
    for sign, caps in ((1, [max(ticks), 100, *ends]), (-1, ends)):
        own = values * sign
        level = own > max(own.max() - slack, slack)
        tied = level.sum() > 1 and own.max() > max(sign * tick for tick in ticks)
        if tied or any(abs(own.max() - sign * cap) <= slack for cap in caps):
            clipped |= level
    return clipped
