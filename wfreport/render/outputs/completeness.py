"""How complete the tumor assessments are."""

from wfreport.render.declaration import output
from wfreport.render.kit.table import Column, Table
from wfreport.render.labels import counted, pooled_head
from wfreport.results.conduct import MOST_SCANS, Conduct
from wfreport.spec.model import Output


@output("Table 14.1.5", "conduct", cautions=("scanned",), open=True)
def completeness(conduct: Conduct, options: Output) -> list[Table]:
    rows = [
        ("With a measured post-baseline scan", "scanned", 0),
        *(
            (f"{n} scan{'s' * (n > 1)}{' or more' * (n == MOST_SCANS)}", f"scans_{n}", 1)
            for n in range(1, MOST_SCANS + 1)
        ),
        ("Ongoing, with no such scan yet", "awaiting_scan", 0),
        ("Ended, with no such scan", "ended_without_scan", 0),
        ("No usable baseline", "no_baseline", 0),
        ("A scan with no value", "missing_value", 0),
        ("Ongoing, with a scan overdue", "overdue", 0),
    ]
    return [Table([Column("Subjects, n (%)", "left"), Column(pooled_head(conduct))], counted(conduct.results, rows))]
