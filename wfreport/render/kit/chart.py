"""What the figures share: colors, panels on one scale, axes, markers and legends."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from wfreport.render.kit.fonts import LEADING, SIZE, Fonts
from wfreport.render.kit.sketch import BLACK, WHITE, Sketch, Style, Text, rectangle

# Blues, oranges and grays of different lightness: they survive color blindness and a grayscale printer.
NAVY, BLUE, SKY, MIST = "#08306b", "#2b7bba", "#a6cdec", "#e4eef8"
RUST, ORANGE = "#a63603", "#f0a030"
CHARCOAL, SILVER = "#404040", "#d6d6d6"
AXIS = Style(BLACK, 0.6)

Figure = Callable[[Fonts, float, float], Sketch]  # draws itself into a width and a height
Item = TypeVar("Item")

_MARKERS = {
    "down": [(-1, 0.8), (1, 0.8), (0, -1)],
    "up": [(-1, -0.8), (1, -0.8), (0, 1)],
    "left": [(0.8, -1), (0.8, 1), (-1, 0)],
    "right": [(-0.8, -1), (-0.8, 1), (1, 0)],
    "diamond": [(-1.1, 0), (0, 1.1), (1.1, 0), (0, -1.1)],
    "square": [(-0.8, -0.8), (0.8, -0.8), (0.8, 0.8), (-0.8, 0.8)],
    "cross": [
        (0, 0.45),
        (0.8, 1.25),
        (1.25, 0.8),
        (0.45, 0),
        (1.25, -0.8),
        (0.8, -1.25),
        (0, -0.45),
        (-0.8, -1.25),
        (-1.25, -0.8),
        (-0.45, 0),
        (-1.25, 0.8),
        (-0.8, 1.25),
    ],
    "star": [
        ((0.55 if i % 2 else 1.3) * math.sin(i * math.pi / 5), (0.55 if i % 2 else 1.3) * math.cos(i * math.pi / 5))
        for i in range(10)
    ],
    "circle": [(0.85 * math.cos(i * math.pi / 6), 0.85 * math.sin(i * math.pi / 6)) for i in range(12)],
}


class Mark(NamedTuple):
    """A marker, `line`, `box` or `hatch`, and what the legend calls it. A `title` or `note` starts a legend row."""

    form: str
    style: Style
    label: str


class Head(NamedTuple):
    text: str
    bold: bool = False
    color: str = BLACK


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    ticks: Sequence[float]
    label: str
    names: Sequence[str] | None = None  # for the ticks, in place of their values


def number_scale(low: float, high: float, label: str, whole: bool = False) -> Scale:
    """With up to eleven round ticks."""
    power = 10.0 ** math.floor(math.log10((high - low) / 10))
    step = max(next(power * f for f in (1, 2, 5, 10) if (high - low) / (power * f) <= 10), whole)
    return Scale(low, high, [step * i for i in range(math.ceil(low / step), math.floor(high / step) + 1)], label)


def time_scale(longest: float, label: str) -> Scale:
    longest = max(longest, 1)
    step = next(
        (
            s
            for s in ((1, 2, 3, 6, 12, 24, 48, 96) if "Days" not in label else (7, 14, 28, 56, 100, 200))
            if longest / s <= 9
        ),
        math.ceil(longest / 9),
    )
    return Scale(0, longest * 1.04, range(0, int(longest * 1.04) + 1, step), label)


@dataclass(frozen=True)
class Axes:
    sketch: Sketch
    left: float
    bottom: float
    width: float
    height: float
    across: Scale
    up: Scale

    def x(self, value: Any) -> Any:
        return self.left + (value - self.across.low) / (self.across.high - self.across.low) * self.width

    def y(self, value: Any) -> Any:
        return self.bottom + (value - self.up.low) / (self.up.high - self.up.low) * self.height

    def points(self, x: Any, y: Any) -> Any:
        return np.column_stack([self.x(np.asarray(x)), self.y(np.asarray(y))])

    def level(self, value: float, style: Style) -> None:
        self.sketch.line(self.left, self.y(value), self.left + self.width, self.y(value), style)


def markers(sketch: Sketch, points: Any, mark: Mark, size: float = 3.0) -> None:
    outline = np.array(_MARKERS[mark.form]) * size
    sketch.draw(
        np.asarray(points).reshape(-1, 1, 2) + outline, mark.style._replace(width=min(mark.style.width, size / 4))
    )


def hatch(sketch: Sketch, left: float, bottom: float, right: float, top: float, style: Style) -> None:
    sketch.draw([rectangle(left, bottom, right, top)], style._replace(fill=style.fill or WHITE))
    lines = []
    for start in np.arange(left - (top - bottom), right, 4.0):
        first, last = max(start, left), min(start + top - bottom, right)
        lines.append((first, bottom + first - start, last, bottom + last - start))
    sketch.draw(lines, style._replace(fill=None))


def legend(sketch: Sketch, fonts: Fonts, marks: Sequence[Mark], width: float) -> float:
    """Centered rows at the foot of the sketch. Returns their height."""
    rows: list[list[tuple[Mark | None, str, float]]] = [[]]
    for mark in marks:
        for i, text in enumerate(fonts.wrap(mark.label, width - 40)):
            words = mark.form in ("title", "note")
            wide = (8 if words else 38) + fonts.width(text, bold=mark.form == "title")
            if rows[-1] and (i or words or sum(entry[2] for entry in rows[-1]) + wide > width + 12):
                rows.append([])
            rows[-1].append((None if i and not words else mark, text, wide))
    for number, row in enumerate(rows):
        x, y = (width - sum(entry[2] for entry in row) + 14) / 2, 5 + (len(rows) - 1 - number) * (LEADING + 1)
        for shown, text, wide in row:
            if shown and shown.form in ("title", "note"):
                sketch.texts.append(Text(x, y, text, bold=shown.form == "title"))
            else:
                if shown:
                    _swatch(sketch, shown, x, y + 3)
                sketch.texts.append(Text(x + 24, y, text))
            x += wide
    return len(rows) * (LEADING + 1) + 6


def _swatch(sketch: Sketch, mark: Mark, x: float, y: float) -> None:
    if mark.form == "line":
        sketch.line(x, y, x + 20, y, mark.style)
    elif mark.form == "box":
        sketch.draw([rectangle(x + 4, y - 4, x + 20, y + 4)], mark.style)
    elif mark.form == "hatch":
        hatch(sketch, x + 4, y - 4, x + 20, y + 4, mark.style)
    else:
        markers(sketch, [x + 15, y], mark)


def paged(items: Sequence[Item], most: int) -> list[Sequence[Item]]:
    """As few pages as will do, filled evenly."""
    size = math.ceil(len(items) / math.ceil(len(items) / most)) if items else 1
    return [items[start : start + size] for start in range(0, len(items), size)]


def side_by_side(
    sketch: Sketch,
    fonts: Fonts,
    box: tuple[float, float, float],
    heads: Sequence[Sequence[Head]],
    across: Scale,
    up: Scale,
    margin: float = 38.0,
) -> list[Axes]:
    """A row of panels that share the vertical axis, in a box given as width, bottom and top."""
    width, bottom, top = box
    gap = 18.0
    each = (width - margin - 8 - gap * (len(heads) - 1)) / len(heads)
    wrapped = [_wrap(fonts, head, each) for head in heads]
    floor = bottom + 18 + LEADING * bool(across.label)
    height = max(top - floor - max(map(len, wrapped)) * (LEADING + 1) - 5, 20)
    panels = [Axes(sketch, margin + i * (each + gap), floor, each, height, across, up) for i in range(len(heads))]
    for i, (axes, lines) in enumerate(zip(panels, wrapped, strict=True)):
        _frame(axes, fonts, lines, top, numbered=i == 0)
    sketch.texts.append(Text(margin - 29, floor + height / 2, up.label, anchor="middle", angle=90))
    return panels


def _wrap(fonts: Fonts, heads: Sequence[Head], width: float) -> list[Head]:
    return [h._replace(text=line) for h in heads for line in fonts.wrap(h.text, width, SIZE + h.bold, h.bold)]


def _frame(axes: Axes, fonts: Fonts, heads: Sequence[Head], top: float, numbered: bool) -> None:
    sketch, left, bottom = axes.sketch, axes.left, axes.bottom
    for k, head in enumerate(heads, 1):
        sketch.texts.append(
            Text(left, top - k * (LEADING + 1) + 2, head.text, SIZE + head.bold, head.bold, color=head.color)
        )
    lines = [(left, bottom + axes.height, left, bottom)]
    step = axes.up.ticks[1] - axes.up.ticks[0] if len(axes.up.ticks) > 1 else 1
    numbered_step = step * math.ceil(10.5 / abs(axes.y(step) - axes.y(0)))
    for tick in axes.up.ticks:
        lines.append((left - 3, axes.y(tick), left, axes.y(tick)))
        if numbered and round(tick / step) % round(numbered_step / step) == 0:
            sketch.texts.append(Text(left - 5, axes.y(tick) - 3, f"{tick:g}", anchor="end"))
    ticks = axes.across.ticks
    if ticks:
        lines.append((left, bottom, left + axes.width, bottom))
        names = axes.across.names or [f"{tick:g}" for tick in ticks]
        every = math.ceil((max(map(fonts.width, names)) + 4) * len(ticks) / axes.width)
        for i, (tick, name) in enumerate(zip(ticks, names, strict=True)):
            lines.append((axes.x(tick), bottom, axes.x(tick), bottom - 3))
            if i % every == 0:
                sketch.texts.append(Text(axes.x(tick), bottom - 12, name, anchor="middle"))
        sketch.texts.append(Text(left + axes.width / 2, bottom - 24, axes.across.label, anchor="middle"))
    sketch.draw(lines, AXIS)
