"""Each group's waterfall over those that it is compared with."""

from collections.abc import Sequence
from functools import partial
from itertools import cycle

from wfreport.render import steps
from wfreport.render.declaration import output
from wfreport.render.kit import chart
from wfreport.render.kit.chart import Figure, Head, Mark
from wfreport.render.kit.fonts import Fonts
from wfreport.render.kit.sketch import BLACK, Sketch, Style
from wfreport.render.labels import group_head, level_text, nothing_to_compare
from wfreport.results.analysis import Analysis
from wfreport.results.table import CONTROL
from wfreport.spec.model import Output

_COLORS = (chart.RUST, chart.ORANGE, "#007a5a", "#cc79a7", BLACK)
_DASHES = ((6, 2.5), (2, 2), (8, 2, 2, 2), (12, 3))


@output("Figure 14.2.6", cautions=("fit",), lacks=nothing_to_compare)
def overlay(analysis: Analysis, options: Output) -> list[Figure]:
    groups = [group for group in analysis.fits if any(own == group for own, _ in analysis.shown_comparisons)]
    return [partial(_draw, analysis, page) for page in chart.paged(groups, 3)]


def _draw(analysis: Analysis, groups: Sequence[str], fonts: Fonts, width: float, height: float) -> Sketch:
    sketch, results, pairs = Sketch(), analysis.results, analysis.shown_comparisons
    fits = analysis.fits | analysis.control_fits
    others = {
        label: Mark(
            "line",
            Style(color, 1.7, dash),
            f"{label} (N={results.count(label, curve=CONTROL)}), historical control"
            if label in analysis.control_fits
            else f"{group_head(results, label)}, adjusted",
        )
        for label, color, dash in zip(dict.fromkeys(versus for _, versus in pairs), cycle(_COLORS), cycle(_DASHES))
    }
    compared = [label for label in others if any((group, label) in pairs for group in groups)]
    band = Mark("box", Style(fill=chart.MIST), f"{level_text(analysis.spec)} confidence band of the projection")
    marks = [steps.PROJECTED, band, steps.OBSERVED, *(others[label] for label in compared)]
    marks += [steps.LEFTOVER] * any(fits[group].adjusted.leftover for group in groups)
    marks += [steps.CLIPPED] * any(fits[label].adjusted.change[0] > 100 for label in (*groups, *compared))
    box = (width, chart.legend(sketch, fonts, marks, width), height)
    heads = [[Head(group_head(results, group), bold=True)] for group in groups]
    scale = steps.change_scale(max(fit.adjusted.change[0] for fit in fits.values()))
    for group, axes in zip(
        groups, chart.side_by_side(sketch, fonts, box, heads, steps.PERCENT_OF_SUBJECTS, scale), strict=True
    ):
        curve = fits[group].adjusted
        steps.fill_band(axes, curve.change, curve.low, curve.high, band.style)
        steps.leftover(axes, curve.leftover, curve.deepest)
        steps.guides(axes)
        lines = [(fits[group].unadjusted, steps.OBSERVED), (curve, steps.PROJECTED)]
        for shown, mark in lines + [
            (fits[label].adjusted, others[label]) for label in compared if (group, label) in pairs
        ]:
            sketch.draw([steps.outline(axes, shown.change, shown.share)], mark.style)
            steps.flag_clipped(axes, shown.change, shown.share)
    return sketch
