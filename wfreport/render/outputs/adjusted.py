"""The main figure: the adjusted waterfall against the observed one."""

from collections.abc import Sequence
from functools import partial

from wfreport.render import steps
from wfreport.render.declaration import output
from wfreport.render.kit import chart, numbers
from wfreport.render.kit.chart import Axes, Figure, Head, Mark
from wfreport.render.kit.fonts import Fonts
from wfreport.render.kit.sketch import WHITE, Sketch, Style, Text, rectangle
from wfreport.render.labels import CAUTIONS, group_head, headline_threshold, level_text
from wfreport.results.analysis import Analysis
from wfreport.results.table import ADJUSTED, UNADJUSTED, Row
from wfreport.spec.model import Output
from wfreport.words import count

_BARS = Mark("box", Style(chart.CHARCOAL, 0.8, fill=chart.SILVER), steps.OBSERVED.label)
_SHIFT = Mark("circle", Style(chart.RUST, 1, fill=chart.RUST), "")


@output("Figure 14.2.2", cautions=("scanned", "data"), open=True)
def adjusted(analysis: Analysis, options: Output) -> list[Figure]:
    return [partial(draw, analysis, groups) for groups in chart.paged(list(analysis.fits), 4)]


def draw(
    analysis: Analysis, groups: Sequence[str], fonts: Fonts, width: float, height: float, brief: bool = False
) -> Sketch:
    """`brief` leaves the headline numbers to a table beside the figure."""
    sketch, level, at = Sketch(), level_text(analysis.spec), headline_threshold(analysis.spec.thresholds)
    fits = [analysis.fits[group] for group in groups]
    marks = [_BARS, steps.PROJECTED]
    if any((fit.sample.open | fit.sample.stalled).any() for fit in fits):
        marks.append(Mark("box", steps.PREDICTION, f"Where these subjects may end ({level} prediction band)"))
    marks.append(Mark("line", steps.CONFIDENCE, f"What the treatment does in such patients ({level} confidence band)"))
    marks.append(_SHIFT._replace(label=f"Share at or below {numbers.signed(at)}: observed (hollow), projected (solid)"))
    marks += [steps.LEFTOVER] * any(fit.adjusted.leftover for fit in fits)
    marks += [steps.CLIPPED] * any(fit.adjusted.change[0] > 100 for fit in fits)
    box = (width, chart.legend(sketch, fonts, marks, width), height)
    scale = steps.change_scale(max(analysis.curves["PCHG"].max(), at))
    heads = [_heads(analysis, group, at, width / len(groups) < 280)[: 1 if brief else None] for group in groups]
    for group, axes in zip(
        groups, chart.side_by_side(sketch, fonts, box, heads, steps.PERCENT_OF_SUBJECTS, scale), strict=True
    ):
        _panel(analysis, group, axes, at)
    return sketch


def _heads(analysis: Analysis, group: str, at: float, narrow: bool) -> list[Head]:
    """In a narrow panel each phrase has a line of its own."""
    results = analysis.results
    observed, projected = (results.get(group, "share", curve, at) for curve in (UNADJUSTED, ADJUSTED))
    share, opened = numbers.whole_percent, results.count(group, "n_open")
    headline = [f"At or below {numbers.signed(at)}:", f"{share(observed.value)} observed"]
    detail = ["No subject is open:", "no adjustment applies"]
    if opened:
        headline[1] += f", {numbers.estimate(projected, share)} projected"
        detail = [
            f"May end between {share(projected.pilo)} and {share(projected.pihi)};",
            f"{count(opened, 'subject')} may still improve",
        ]
    return [
        Head(group_head(results, group), bold=True),
        *(Head(line, True, chart.NAVY) for line in (headline if narrow else [" ".join(headline)])),
        *map(Head, detail if narrow else [" ".join(detail)]),
        *(Head(f"Caution: {CAUTIONS[code]}", color=chart.RUST) for code in analysis.cautions[group]),
    ]


def _panel(analysis: Analysis, group: str, axes: Axes, at: float) -> None:
    curve = {name: column.to_numpy() for name, column in analysis.curves[analysis.curves["GROUP"] == group].items()}
    change, sketch, results = curve["PCHG"], axes.sketch, analysis.results
    steps.silhouette(axes, change, curve["UNADJ"], Style(fill=chart.SILVER))
    steps.fill_band(axes, change, curve["PILO"], curve["PIHI"], steps.PREDICTION)
    steps.leftover(axes, results.get(group, "leftover", ADJUSTED).value, results.get(group, "deepest").value)
    steps.guides(axes)
    steps.edge_band(axes, change, curve["CILO"], curve["CIHI"], steps.CONFIDENCE)
    sketch.draw([steps.outline(axes, change, curve["UNADJ"])], steps.OBSERVED.style)
    sketch.draw([steps.outline(axes, change, curve["ADJ"])], steps.PROJECTED.style)
    steps.flag_clipped(axes, change, curve["UNADJ"])
    observed, projected = (axes.x(100 * (1 - results.get(group, "share", c, at).value)) for c in (UNADJUSTED, ADJUSTED))
    y = axes.y(min(at, 100))
    sketch.line(observed, y, projected, y, Style(chart.RUST, 2))
    chart.markers(sketch, [observed, y], _SHIFT._replace(style=Style(chart.RUST, 1.2, fill=WHITE)), 4.5)
    chart.markers(sketch, [projected, y], _SHIFT, 4)
    if results.count(group, "n_open"):
        _tag(axes, projected - 14, y - 13, results.get(group, "share", ADJUSTED, at), Style(fill=chart.RUST))
    _tag(
        axes,
        observed + 14,
        y + 13,
        results.get(group, "share", UNADJUSTED, at),
        Style(chart.RUST, 0.8, fill=WHITE),
    )
    sketch.texts += [
        Text(axes.left + 3, axes.y(-30) - 10, "-30%"),
        Text(axes.left + axes.width, axes.y(20) + 3, "+20%", anchor="end"),
    ]


def _tag(axes: Axes, x: float, y: float, share: Row, style: Style) -> None:
    """A dot's share, which is the width from the dot to the right edge."""
    x = min(max(x, axes.left + 15), axes.left + axes.width - 13)
    axes.sketch.draw([rectangle(x - 14, y - 6, x + 14, y + 6)], style)
    color = chart.RUST if style.stroke else WHITE
    axes.sketch.texts.append(
        Text(x, y - 3, numbers.estimate(share, numbers.whole_percent), bold=True, anchor="middle", color=color)
    )
