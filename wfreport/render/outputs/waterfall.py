"""The observed waterfall: a bar per subject."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from wfreport.render import steps
from wfreport.render.declaration import output
from wfreport.render.kit import chart
from wfreport.render.kit.chart import Axes, Figure, Head, Mark, Scale
from wfreport.render.kit.fonts import Fonts
from wfreport.render.kit.sketch import BLACK, WHITE, Sketch, Style, Text, rectangle
from wfreport.render.labels import CLOSED, OPEN, STATUS_COLORS, group_head, in_bar_order, status_of
from wfreport.render.steps import CLIPPED
from wfreport.results.analysis import Analysis
from wfreport.spec.model import Output
from wfreport.words import natural

_RESPONSE_COLORS = {
    "CR": chart.NAVY,
    "PR": chart.BLUE,
    "SD": chart.SKY,
    "NON-CR/NON-PD": "#80cdc1",
    "PD": chart.RUST,
    "NE": "#ececec",
}
_OTHER_COLORS = (chart.ORANGE, "#007a5a", "#cc79a7", "#f0e442", chart.CHARCOAL, "#7b3294", "#80cdc1", "#8c510a")
_NO_RESPONSE = "No response recorded"
_ZERO = Mark("diamond", Style(BLACK, 0.5, fill=WHITE), "Exactly 0")


@output("Figure 14.2.1", cautions=("scanned",), open=True)
def waterfall(analysis: Analysis, options: Output) -> list[Figure]:
    """As many groups to a page as leave room for each bar's mark."""
    across = np.clip(130 // max(len(fit.event) for fit in analysis.fits.values()), 1, 4)
    return [partial(_draw, analysis, groups) for groups in chart.paged(list(analysis.fits), across)]


def _categories(analysis: Analysis, rows: pd.DataFrame) -> pd.Series:
    return (
        status_of(rows)
        if analysis.derivation.response is None
        else rows["RESPONSE"].replace(["", "MISSING"], _NO_RESPONSE)
    )


def _colors(analysis: Analysis) -> dict[str, str]:
    found = set(_categories(analysis, analysis.subjects))
    known = STATUS_COLORS if analysis.derivation.response is None else _RESPONSE_COLORS | {_NO_RESPONSE: WHITE}
    colors = {name: color for name, color in known.items() if name in found}
    spare = [color for color in (*_RESPONSE_COLORS.values(), *_OTHER_COLORS) if color not in colors.values()]
    spare.sort(key=lambda color: len(colors) > 1 and color not in _OTHER_COLORS)
    return colors | dict(zip(sorted(found - set(colors), key=natural), spare, strict=False))


def _draw(analysis: Analysis, groups: Sequence[str], fonts: Fonts, width: float, height: float) -> Sketch:
    sketch, colors, subjects = Sketch(), _colors(analysis), analysis.subjects
    rows = [in_bar_order(subjects[subjects["GROUP"] == group]) for group in groups]
    shown = pd.concat(rows)
    status, best = status_of(shown), shown["CBTSC"]
    marks = [Mark("box", Style(chart.CHARCOAL, 0.3, fill=color), name) for name, color in colors.items()]
    present = [status == "Ongoing, open", status == "Ongoing, closed", best == 0, best > 100]
    marks += [mark for mark, where in zip((OPEN, CLOSED, _ZERO, CLIPPED), present, strict=True) if where.any()]
    longest = max(map(fonts.width, shown["USUBJID"])) if all(shown["USUBJID"]) else np.inf
    slot = ((width - 30) / len(groups) - 18) / max(6, *map(len, rows))
    with_ids, level = slot >= 10 and longest <= 0.25 * height, longest + 4 <= slot
    box = (width, chart.legend(sketch, fonts, marks, width) + (longest if with_ids and not level else 0) - 8, height)
    heads = [[Head(group_head(analysis.results, group), bold=True)] for group in groups]
    scales = Scale(0, 1, (), ""), steps.change_scale(subjects["CBTSC"].max(), margin=7)
    for own, panel in zip(rows, chart.side_by_side(sketch, fonts, box, heads, *scales), strict=True):
        spare = max(6 - len(own), 0) / 2
        axes = replace(panel, across=Scale(-spare, len(own) + spare, (), ""))
        _bars(axes, own, _categories(analysis, own).to_numpy(), colors)
        for place, subject in enumerate(own["USUBJID"] if with_ids else ()):
            x, y = axes.x(place + 0.5), axes.bottom
            sketch.texts.append(
                Text(x, y - 8, subject, anchor="middle")
                if level
                else Text(x + 3, y - 3, subject, anchor="end", angle=90)
            )
    return sketch


def _bars(axes: Axes, rows: pd.DataFrame, categories: np.ndarray, colors: dict[str, str]) -> None:
    sketch, best, status = axes.sketch, rows["CBTSC"].to_numpy(), status_of(rows).to_numpy()
    slot = axes.x(1) - axes.x(0)
    half, size = slot * (0.42 if slot > 3 else 0.5), float(np.clip(slot * 0.4, 1.3, 3.2))
    x, tip, zero = axes.x(np.arange(len(rows)) + 0.5), axes.y(np.minimum(best, 100)), axes.y(0)
    for name, color in colors.items():
        own = categories == name
        bars = [rectangle(a - half, zero, a + half, b) for a, b in zip(x[own].tolist(), tip[own].tolist(), strict=True)]
        sketch.draw(bars, Style(chart.CHARCOAL if slot > 3 else None, 0.3, fill=color))
    steps.guides(axes)
    outward = np.where(best > 0, 1, -1) * (size + 2)
    chart.markers(sketch, np.column_stack([x, tip])[best == 0], _ZERO, size)
    chart.markers(sketch, np.column_stack([x, tip + outward])[best > 100], CLIPPED, size)
    # A clipped bar's tip is taken, so its status goes under the axis.
    y = np.where(best > 100, zero - size - 2, tip + outward * np.where(best == 0, 1.6, 1))
    for mark, name in ((OPEN, "Ongoing, open"), (CLOSED, "Ongoing, closed")):
        chart.markers(sketch, np.column_stack([x, y])[status == name], mark, size)
