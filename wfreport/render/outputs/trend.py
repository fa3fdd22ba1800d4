"""A batch's cut-over-cut figure."""

import math
from collections.abc import Sequence
from functools import partial

from wfreport.render.declaration import output
from wfreport.render.kit import chart, numbers
from wfreport.render.kit.chart import Figure, Head, Mark, Scale, paged
from wfreport.render.kit.fonts import Fonts
from wfreport.render.kit.sketch import WHITE, Sketch, Style
from wfreport.render.labels import (
    headline_threshold,
    series_prefix,
)
from wfreport.results.table import ADJUSTED, UNADJUSTED
from wfreport.results.trend import Series
from wfreport.spec.model import Output

_OBSERVED = Mark("circle", Style(chart.CHARCOAL, 1, fill=WHITE), "Observed at the cut")
_PROJECTED = Mark("circle", Style(fill=chart.NAVY), "Projected at the cut")
_BAND = Mark("line", Style(chart.SKY, 6), "Prediction interval")
_BETWEEN = Mark("line", Style(chart.RUST, 0.8), "The same subjects at each later cut")
_LATEST = Mark("diamond", Style(fill=chart.RUST), "The same subjects at the latest cut")


@output("Figure 14.2.10.1", "trend")
def trend(series: Sequence[Series], options: Output) -> list[Figure]:
    return [
        partial(_draw, one, series_prefix(one, series), groups) for one in series for groups in paged(one.groups, 2)
    ]


def _draw(series: Series, prefix: str, groups: Sequence[str], fonts: Fonts, width: float, height: float) -> Sketch:
    sketch, at = Sketch(), headline_threshold(series.thresholds)
    box = (width, chart.legend(sketch, fonts, [_OBSERVED, _PROJECTED, _BAND, _BETWEEN, _LATEST], width), height)
    count = len(series.steps)
    across = Scale(-0.5, count - 0.3, range(count), "Data cut", [step.name[:24] for step in series.steps])
    up = Scale(-3, 103, range(0, 101, 20), f"Subjects at or below {numbers.signed(at)} (%)")
    panels = chart.side_by_side(sketch, fonts, box, [[Head(prefix + group, bold=True)] for group in groups], across, up)
    for group, axes in zip(groups, panels, strict=True):
        for x, step in enumerate(series.steps):
            observed, projected = (step.results.get(group, "share", kind, at) for kind in (UNADJUSTED, ADJUSTED))
            if math.isnan(observed.value):
                continue
            sketch.draw([axes.points([x, x], [100 * projected.pilo, 100 * projected.pihi])], _BAND.style)
            later = [step.results.get(group, "share_later", at=at, versus=name).value for name in step.later]
            path = [100 * share for share in (observed.value, *later) if not math.isnan(share)]
            if len(path) > 1:
                points = axes.points([x + 0.5 * i / (len(path) - 1) for i in range(len(path))], path)
                sketch.draw([points], _BETWEEN.style)
                chart.markers(sketch, points[-1], _LATEST, 3.5)
            chart.markers(sketch, axes.points([x], [100 * observed.value]), _OBSERVED, 4.5)
            chart.markers(sketch, axes.points([x], [100 * projected.value]), _PROJECTED, 3.5)
    return sketch
