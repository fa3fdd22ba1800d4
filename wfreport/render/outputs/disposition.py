"""Who is ongoing, and the length of follow-up."""

from wfreport.derive.roster import POOLED
from wfreport.render.declaration import output
from wfreport.render.kit import numbers
from wfreport.render.kit.table import Column, Line, Table
from wfreport.render.labels import counted, pooled_head
from wfreport.results.conduct import Conduct
from wfreport.spec.model import Output


@output("Table 14.1.3", "conduct", cautions=("enrolled",), open=True)
def disposition(conduct: Conduct, options: Output) -> list[Table]:
    results = conduct.results
    lines = counted(
        results, [("Enrolled by the cut-off, n (%)", "enrolled", 0), ("Ongoing", "ongoing", 1), ("Ended", "ended", 1)]
    )
    lines.append(Line(["Follow-up (weeks)", ""], gap=True))
    for label, stats in (("Median", ["median"]), ("Quartiles", ["q1", "q3"]), ("Minimum, maximum", ["min", "max"])):
        lines.append(
            Line([label, ", ".join(numbers.fixed(results.get(POOLED, f"weeks_{stat}").value) for stat in stats)], 1)
        )
    return [Table([Column("Subjects", "left"), Column(pooled_head(conduct))], lines)]
