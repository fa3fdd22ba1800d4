"""The spider plot: each subject's counted scans over time, with the open subjects in front."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from wfreport.render import steps
from wfreport.render.declaration import output
from wfreport.render.kit import chart
from wfreport.render.kit.chart import Figure, Head, Mark
from wfreport.render.kit.fonts import Fonts
from wfreport.render.kit.sketch import Sketch, Style
from wfreport.render.labels import CLOSED, OPEN, STATUS_COLORS, group_head
from wfreport.render.steps import CLIPPED
from wfreport.results.analysis import Analysis
from wfreport.spec.model import Output


@output("Figure 14.2.3")
def spider(analysis: Analysis, options: Output) -> list[Figure]:
    return [partial(_draw, analysis, groups) for groups in chart.paged(list(analysis.fits), 3)]


def _draw(analysis: Analysis, groups: Sequence[str], fonts: Fonts, width: float, height: float) -> Sketch:
    sketch, derivation = Sketch(), analysis.derivation
    state, scans = derivation.state, derivation.scans
    time, label = derivation.weeks(scans), "Weeks from start"
    if np.isnan(time).any():
        time, label = np.arange(len(time)) - (np.cumsum(state.scans) - state.scans)[scans.subject] + 1.0, "Scan"
    layers = [
        (~state.ongoing, Mark("line", Style("#a8a8a8", 0.7), "Not ongoing"), None),
        (state.ongoing & ~state.open, Mark("line", Style(STATUS_COLORS["Ongoing, closed"], 1.0), CLOSED.label), CLOSED),
        (state.open, Mark("line", Style(STATUS_COLORS["Ongoing, open"], 1.3), OPEN.label), OPEN),
    ]
    marks = [line for _, line, _ in layers] + [
        CLOSED._replace(label="Last scan, closed"),
        OPEN._replace(label="Last scan, open"),
    ]
    box = (width, chart.legend(sketch, fonts, marks + [CLIPPED] * bool(scans.change.max() > 100), width), height)
    heads = [
        [Head(group_head(analysis.results, group), bold=True), Head(f"{analysis.results.count(group, 'n_open')} open")]
        for group in groups
    ]
    scales = chart.time_scale(time.max(), label), steps.change_scale(scans.change.max(), "Change from baseline (%)", 6)
    ends = np.cumsum(state.scans)
    for group, axes in zip(groups, chart.side_by_side(sketch, fonts, box, heads, *scales), strict=True):
        members = derivation.members[group] & (state.scans > 0)
        points, origin = axes.points(np.maximum(time, 0), np.minimum(scans.change, 100)), [axes.x(0), axes.y(0)]
        thinning = 1.0 if members.sum() <= 100 else 0.6
        for kind, line, tip in layers:
            own = np.flatnonzero(members & kind)
            paths = [origin + points[ends[i] - state.scans[i] : ends[i]].ravel().tolist() for i in own]
            sketch.draw(paths, line.style._replace(width=line.style.width * thinning))
            if tip:
                chart.markers(sketch, points[ends[own] - 1], tip, 2.8 * thinning)
        steps.guides(axes)
        chart.markers(sketch, points[members[scans.subject] & (scans.change > 100)] + np.array([0, 4]), CLIPPED, 2.4)
    return sketch
