"""Where each bar lies from left to right: the evenly spaced comb that fits the bars' sides best."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import ndimage

from wfreport.digitize.columns import closed, crossing, reaches, sides
from wfreport.digitize.ink import Ink, contrast
from wfreport.digitize.model import Floats, Panel, Unreadable

_FINE = 4  # places tried in a pixel
_LEAST_PITCH = 1.5  # pixels
_MOST_BARS = 1200


@dataclass(frozen=True)
class Comb:
    left: float
    pitch: float
    width: float  # more than the pitch where neighbors share an outline
    n: int
    score: float = 0.0

    @property
    def lefts(self) -> Floats:
        return self.left + self.pitch * np.arange(self.n)


class Seams:
    """How strongly the picture changes between each two columns, along the zero line and at the tips."""

    def __init__(self, ink: Ink, panel: Panel) -> None:
        self.left, self.right = panel.box.left, panel.box.right
        lines = crossing(*reaches(ink, panel.zero, panel.line))
        heights = closed(ink, panel.zero, panel.line)
        depth = int(np.clip(np.median([abs(span.height) for span in panel.spans]) / 2, 2, 40))
        near = [side[1 : depth + 1] for side in sides(ink.pixels, panel.zero, panel.line)]
        changes = [
            np.pad(contrast(side[:, 1:].mean(axis=0), side[:, :-1].mean(axis=0)), 1)
            if len(side)
            else np.zeros(len(lines) + 1)
            for side in near
        ]
        above, below = (np.append(ndimage.maximum_filter1d(sign * heights, 5), 0) for sign in (1, -1))
        self.color = np.maximum(changes[0] * (above > 0), changes[1] * (below > 0))
        self.color[np.append(lines, False) | np.append(False, lines)] = 0
        means = [
            side.mean(axis=0) if len(side) else np.zeros(len(lines))
            for side in (s[1 : depth + 1] for s in sides(ink.strength, panel.zero, panel.line))
        ]
        self._ink = np.where(above[:-1] > below[:-1], *means)
        self.tall = np.maximum(above, below) > min(depth, 5)
        steps = np.abs(np.diff(ndimage.median_filter(heights, 3), prepend=0, append=0))
        self.any = np.maximum(np.minimum(self.color, 60), 20 * np.minimum(steps, 3) * (steps > 1))
        fine = np.interp(np.arange(len(self.any) * _FINE) / _FINE, np.arange(len(self.any)), self.any)
        self._signal = ndimage.gaussian_filter1d(fine, 0.4 * _FINE)
        self._signal -= self._signal[int(self.left * _FINE) : int(self.right * _FINE) + 1].mean()

    def fitted(self, n: int) -> Comb:
        """The best comb of n bars. An outline or a blur may put the outer bars' sides a pixel or so further out."""
        slack = (0, 0.5, 1, 1.5) if self.right - self.left > 3 * n else (0,)
        return max(
            (self._comb(n, self.left + a, self.right - b) for a in slack for b in slack), key=lambda comb: comb.score
        )

    def _comb(self, n: int, left: float, right: float) -> Comb:
        length = right - left
        if n == 1:
            return Comb(left, length, length, 1)
        even = length / n
        if even < _LEAST_PITCH:
            raise Unreadable(f"{n} bars would be {even:.1f} pixels wide each. Check --n, or use a larger picture.")
        widths = even + np.arange(np.ceil(-1.5 * even), min(0.5 * even, 16) + 0.1) / 2
        pitches = (length - widths) / (n - 1)
        lefts = left + pitches[:, None] * np.arange(1, n)
        rights = lefts - (pitches - widths)[:, None]
        sums = sum(self._signal[(sides * _FINE + 0.5).astype(int)].sum(axis=1) for sides in (lefts, rights))
        distinct = np.clip(np.abs(pitches - widths) / 2, 0, 1)  # two sides that meet are one seam
        scores = sums / np.sqrt((n - 1) * (4 - 2 * distinct))
        best = int(scores.argmax())
        return Comb(left, pitches[best], widths[best], n, scores[best])

    def counts(self) -> tuple[int, int]:
        """The best number of bars twice, or a high and a low one: gaps as wide as the bars look like bars too."""
        most = min(_MOST_BARS, int((self.right - self.left) / 1.9))
        combs = [self._comb(n, self.left, self.right) for n in range(1, max(most, 1) + 1)]
        top = max(combs, key=lambda comb: comb.score)
        for fine, coarse in ((top.n, (top.n + 1) / 2), (2 * top.n - 1, top.n)):
            if coarse % 1 == 0 and fine <= len(combs):
                pair = combs[fine - 1], combs[int(coarse) - 1]
                if min(comb.score for comb in pair) > 0.7 * top.score and 0.35 < pair[1].width / pair[1].pitch < 0.65:
                    return fine, int(coarse)
        return top.n, top.n

    def parted(self, comb: Comb) -> bool:
        """Whether gaps or outlines part the bars. Changes of color alone do not tell how many there are."""
        if comb.pitch - comb.width >= 2 or comb.n < 3:
            return True
        middles = np.round(comb.lefts + comb.width / 2 - 0.5).astype(int)
        pairs = [self._ink[a : b + 1] for a, b in pairwise(middles) if self.tall[a] and self.tall[b]]
        lighter = np.array([own.min() < min(own[0], own[-1]) - 6 for own in pairs])
        darker = np.array([own.max() > max(own[0], own[-1]) + 6 for own in pairs])
        return bool(pairs and (max(lighter.mean(), darker.mean()) >= 0.75 or (lighter | darker).mean() >= 0.95))

    def shown(self, comb: Comb, by_tips: bool) -> float:
        """The share of the comb's seams that the picture shows."""
        seams = self.any if by_tips else self.color
        places = np.round([comb.lefts[1:], comb.lefts[:-1] + comb.width]).astype(int)
        middles = np.round(comb.lefts + comb.width / 2).astype(int)
        noise = np.median(seams[middles][self.tall[middles]]) if self.tall[middles].any() else 0
        strength = ndimage.maximum_filter1d(seams, 3)[places].max(axis=0)[self.tall[places].any(axis=0)]
        return float(np.mean(strength > max(10, 1.5 * noise))) if len(strength) else 0.0
