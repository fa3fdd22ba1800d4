"""Where each bar of a picture ends, under outlines, hatching, lines, letters and markers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wfreport.digitize.columns import rules, sides, standing
from wfreport.digitize.ink import Ink, contrast, leading, runs
from wfreport.digitize.model import Bar, Mask, Panel
from wfreport.digitize.slots import Comb


@dataclass(frozen=True)
class _End:
    """In rows from the zero line."""

    fill: int = 0  # where the bar's own color ends
    ink: int = 0  # where its outline, and whatever lies on its tip, ends
    slant: int = 0  # between its two corners
    color: Any = None  # none for a hollow or hatched bar
    sure: bool = True  # not so for a cap that may be a line between two taller neighbors


def inner_columns(left: float, comb: Comb) -> slice:
    """A bar's columns, clear of its blurred sides and of an outline that it shares."""
    inset = max(0.0, comb.width - comb.pitch) + 0.7 + 0.06 * comb.width
    start, stop = int(np.ceil(left + inset)), int(left + comb.width - inset)
    middle = int(left + comb.width / 2)
    return slice(start, stop) if stop > start else slice(middle, middle + 1)


def read_tips(ink: Ink, panel: Panel, comb: Comb) -> tuple[list[Bar], float]:
    """The bars, and the share of them whose two corners are not level, as when the comb is wrong."""
    rough = standing(ink, panel.zero, panel.line)
    rough[: int(panel.box.left)] = rough[round(panel.box.right) :] = 0
    ruled = rules(ink, panel.zero, rough, 0.22)
    both = [_Side(ink, panel, comb, side, ruled) for side in (0, 1)]
    pairs = [[side.end(left, hollow=True) for side in both] for left in comb.lefts]
    hollow = sum(end.color is None and end.sure and end.ink > 5 for pair in pairs for end in pair)
    has_hollow = hollow > (0 if comb.width >= 7 else 2)  # between narrow bars, a dot may pass for a cap
    if not has_hollow:
        pairs = [
            [side.end(left, hollow=False) if end.color is None else end for side, end in zip(both, pair, strict=True)]
            for left, pair in zip(comb.lefts, pairs, strict=True)
        ]
    ends = [sorted(pair, key=lambda end: (end.sure and end.ink > 3, end.ink)) for pair in pairs]
    caps = [end.ink - end.fill for _, end in ends if end.ink > 8 and end.color is not None]
    outline = min(float(np.quantile(caps, 0.35)), 0.02 * panel.box.height + 1) if caps else min(panel.line, 2.0)
    bars = []
    for left, (up, _), (other, end) in zip(comb.lefts, pairs, ends, strict=True):
        length, doubt = _length(end, other, outline, panel.line)
        if has_hollow and comb.pitch - comb.width < 1 and not length and any(side.is_walled(left) for side in both):
            doubt = np.inf  # a bar at 0, or a hollow one that ends on a line
        side = both[end is not up]
        if (
            comb.width < 7
            and end.ink > 8
            and np.median(side.strength[: end.ink, inner_columns(left, comb)]) < 1.5 * ink.least
        ):
            doubt = np.inf  # JPEG smears the neighbors' colors into a narrow gap
        bars.append(Bar(left, left + comb.width, length if end is up else -length, doubt))
    slanted = [end.slant > max(2.5, 0.008 * panel.box.height) for _, end in ends if end.ink]
    return bars, float(np.mean(slanted)) if slanted else 0.0


def _length(end: _End, other: _End, outline: float, line: float) -> tuple[float, float]:
    """A bar's length, and how far off it may be."""
    if not end.ink or (end.ink == 1 and other.ink):
        return 0.0, 0.0
    painted = end.color is not None and other.color is not None
    if painted and other.ink > max(1, end.ink / 5) and contrast(end.color, other.color) < 40:
        return (end.ink - other.ink) / 2, (end.ink + other.ink) / 4  # one marker, on a bar too short to show
    covered = max(0.0, end.ink - end.fill - outline)
    hidden = min(covered / 2, max(covered / 4, 1.5))  # a line lies across the tip; a marker may also begin at it
    return max(0.0, line / 2 + min(end.fill + outline / 2 + hidden, end.ink - outline / 2)), hidden


class _Side:
    """The picture above the zero line, or below it, with its rows running outward."""

    def __init__(self, ink: Ink, panel: Panel, comb: Comb, side: int, ruled: Mask) -> None:
        self.pixels, self.strength, self.ruled = (
            sides(array, panel.zero, panel.line)[side] for array in (ink.pixels, ink.strength, ruled)
        )
        self.least, self.comb, self.bridge = ink.least, comb, max(2, round(0.008 * panel.box.height))
        middles = self.strength[:20, (comb.lefts + comb.width / 2).astype(int)] > ink.least
        blanks = leading(~middles[:, middles[10:].all(axis=0)])
        self.blank = 1 + int(np.median(blanks)) if len(blanks) and len(middles) > 10 else 2  # as by a white outline

    def end(self, left: float, hollow: bool) -> _End:
        if len(self.pixels) < 2:
            return _End()
        columns = inner_columns(left, self.comb)
        inked = self.strength[:, columns] > self.least
        length = self._extent(inked.mean(axis=1) >= 0.5, self.bridge)
        if length < 8 * self.bridge:  # a short bar, and a letter close to it
            length = self._extent(inked.mean(axis=1) >= 0.5, 0)
        solid = self._solid(left, columns, length) if length else _End()
        if solid and (solid.ink > 2 * self.bridge + 2 or not hollow or self.comb.width < 4):
            return solid
        framed = self._framed(left, inked, 0 if solid else length)
        return framed if not solid or framed.ink > solid.ink + 2 else solid

    def _solid(self, left: float, columns: slice, length: int) -> _End | None:
        """None for a bar with no one color."""
        colors, strength = self.pixels[:, columns], self.strength[:, columns]
        base = slice(1, min(max(2, length // 3), 60)) if length > 2 else slice(0, 1)
        fill, depth = np.median(colors[base], axis=0), np.median(strength[base], axis=0)
        if len(own := np.flatnonzero(depth >= 0.5 * np.median(depth))) > 0.6 * len(depth):  # less a seam at its side
            keep = slice(own[0], own[-1] + 1)
            colors, strength, fill, depth = colors[:, keep], strength[:, keep], fill[keep], depth[keep]
        off = contrast(colors, fill)
        inked = strength > np.clip(0.5 * depth, 0.6 * self.least, 90)
        alike = inked & (off < np.clip(0.3 * depth, 14, min(45, 25 + 3 * np.median(off[base]))))
        if (depth > self.least).mean() <= 0.7 or (length >= 6 and alike[base].mean() <= 0.5):
            return None
        corners, bulging = inked[:, 0] & inked[:, -1], self._bulging(left, base)
        own = ((alike.mean(axis=1) >= 0.3) | (alike[:, 0] & alike[:, -1])) & ~bulging
        end = 0
        for start, stop in runs((inked.mean(axis=1) >= 0.5) | corners):
            gap = start - end  # past a break, only more of the same bar counts
            if end and (gap > self.bridge or stop - start <= gap or (own & corners)[start:stop].mean() < 0.7):
                break
            end = stop
        corners |= alike.mean(axis=1) > 0.75
        last = _last(corners[:end])
        if not last or (last < 4 * inked.shape[1] and corners[:last].mean() < 0.5):  # a letter
            return _End()
        filled = _last(own[:last]) or last
        ends = [_last(alike[: self._extent(inked[:, side], self.bridge), side]) for side in (0, -1)]
        covered = np.append(corners[filled:last], False).argmin()
        return _End(filled, filled + int(covered), abs(ends[0] - ends[1]), np.median(fill, axis=0))

    def _bulging(self, left: float, base: slice) -> Any:
        """The rows in which a marker or a word sticks out on both sides of the bar."""
        away = min((self.comb.pitch - self.comb.width) / 2, 2)
        flanks = [max(0, int(left - away)), min(int(left + self.comb.width + away), self.strength.shape[1] - 1)]
        bulging: Any = (self.strength[:, flanks] > 2 * self.least).all(axis=1)
        return bulging if away >= 0.5 and bulging[base].mean() < 0.3 else np.zeros(len(bulging), bool)

    def _framed(self, left: float, inked: Mask, length: int) -> _End:
        """A hollow or hatched bar ends at its last full row, unless that is a line between two taller neighbors."""
        body = max(length, self._walls(left))
        caps = runs(inked[:body].mean(axis=1) >= 0.9)
        pattern = self._extent(inked.any(axis=1) & ~self.ruled, 2 * self.bridge + 3)
        lines = [bool(self.ruled[start:stop].any()) for start, stop in caps]
        for (start, stop), is_line in zip(caps[::-1].tolist(), lines[::-1], strict=True):
            at_end, is_hatched = stop >= body - 2, pattern > 8 and abs(start - pattern) <= self.bridge + 3
            # Where bars touch, the walls may be the neighbors'.
            is_own = self.comb.pitch - self.comb.width >= 1 or all(lines[int(caps[0][0] < 2) :])
            if is_hatched or not is_line or (at_end and is_own):
                return _End(stop, stop, sure=bool(length or is_hatched or (at_end and not is_line)))
        return _End(length, length)

    def is_walled(self, left: float) -> bool:
        """Whether the walls on both sides of a place reach a reference line or a grid line."""
        return bool(self.ruled[5 : self._walls(left)].any())

    def _walls(self, left: float) -> int:
        """How far the shorter of a bar's two sides runs."""
        reach = 1.5 + 0.12 * self.comb.width
        rims = (
            self.strength[:, max(0, round(x - reach)) : round(x + reach)] > self.least
            for x in (left + 0.5, left + self.comb.width - 0.5)
        )
        return min(
            max((self._extent(column, self.bridge * (column.sum() > 8 * self.bridge)) for column in rim.T), default=0)
            for rim in rims
        )

    def _extent(self, body: Mask, bridge: int) -> int:
        """How far a body runs from the zero line, over narrow breaks such as a white grid line or hatching."""
        end = 0
        for start, stop in runs(body):
            gap = start - end
            if gap > (bridge if end else self.blank) or (gap and stop - start < (gap + 1 if end else 2 * gap)):
                break
            end = stop
        return int(end)


def _last(mask: Mask) -> int:
    """Where the last True ends."""
    return int(np.flatnonzero(mask).max(initial=-1)) + 1
