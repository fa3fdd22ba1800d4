"""A batch's cut-over-cut table."""

from collections.abc import Sequence

from wfreport.render.declaration import output
from wfreport.render.kit import numbers
from wfreport.render.kit.table import Column, Line, Table, heading
from wfreport.render.labels import series_prefix
from wfreport.results.table import ADJUSTED, UNADJUSTED
from wfreport.results.trend import Series, Step
from wfreport.spec.dates import date9
from wfreport.spec.model import Output

_COLUMNS = [
    Column("Cut", "left"),
    Column("Cut-off", "center"),
    Column("N"),
    *(Column(head, span="At the cut (%)") for head in ("Observed", "Projected", "Prediction interval")),
    *(Column(head, span="The same subjects later (%)") for head in ("Next cut", "Latest cut")),
]


@output("Table 14.2.10.2", "trend")
def trend_table(series: Sequence[Series], options: Output) -> list[Table]:
    return [Table(_COLUMNS, [line for one in series for line in _lines(one, series_prefix(one, series))])]


def _lines(series: Series, prefix: str) -> list[Line]:
    lines = []
    for group in series.groups:
        for at in series.thresholds:
            lines.append(heading(f"{prefix}{group}: subjects at or below {numbers.signed(at)}"))
            lines += [Line(_cells(step, group, at), 1) for step in series.steps]
    return lines


def _cells(step: Step, group: str, at: float) -> list[str]:
    results, subjects = step.results, step.results.count(group)
    observed, projected = (results.get(group, "share", kind, at) for kind in (UNADJUSTED, ADJUSTED))
    cells = [step.name, date9(step.day) if step.day else "", str(subjects)]
    cells += [numbers.estimate(row, numbers.percent) for row in (observed, projected)]
    cells.append(numbers.interval(projected.pilo, projected.pihi, numbers.percent))
    for name in (step.later[0], step.later[-1]) if step.later else ():
        found = results.get(group, "n_later", versus=name).value
        share = numbers.percent(results.get(group, "share_later", at=at, versus=name).value)
        cells.append(share + (f" (n={found:.0f})" if found < subjects else ""))
    return cells + [""] * (len(_COLUMNS) - len(cells))
