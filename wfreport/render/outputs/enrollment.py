"""Enrollment by month or quarter."""

from wfreport.derive.roster import POOLED
from wfreport.render.declaration import output
from wfreport.render.kit import numbers
from wfreport.render.kit.table import Column, Line, Table
from wfreport.render.labels import pooled_head
from wfreport.results.conduct import Conduct
from wfreport.spec.dates import date9, from_sas_day
from wfreport.spec.model import Output


@output("Table 14.1.2", "conduct", cautions=("enrolled",), open=True)
def enrollment(conduct: Conduct, options: Output) -> list[Table]:
    results, lines = conduct.results, []
    for row in (row for row in results.rows if row.stat == "started"):
        day = from_sas_day(row.at)
        label = date9(day)[2:] if conduct.period_months == 1 else f"{day.year} Q{(day.month + 2) // 3}"
        share = results.get(POOLED, "started_cumulative_share", at=row.at).value
        lines.append(
            Line(
                [
                    label,
                    *(str(results.count(POOLED, s, at=row.at)) for s in ("started", "started_cumulative")),
                    numbers.percent(share),
                ]
            )
        )
    columns = [Column(head, span=pooled_head(conduct)) for head in ("Started, n", "Cumulative, n", "Cumulative, %")]
    period = Column("Month" if conduct.period_months == 1 else "Quarter", "left")
    return [Table([period, *columns], lines or [Line(["ADSL has no start dates.", "", "", ""])])]
