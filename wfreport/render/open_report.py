"""The DMC's open report. It is given only pooled results, so it cannot set one arm beside another."""

from functools import partial

from wfreport.derive.roster import POOLED
from wfreport.derive.study import Study
from wfreport.render import numbers
from wfreport.render.cut_report import pooled_facts
from wfreport.render.document import Composer, Report
from wfreport.render.figures import adjusted, swimmer, waterfall
from wfreport.render.table import Column, Line, Table
from wfreport.results.conduct import MOST_SCANS, Conduct
from wfreport.results.provenance import Provenance
from wfreport.results.table import Results
from wfreport.spec.dates import date9, from_sas_day


def open_report(conduct: Conduct, study: Study, provenance: Provenance) -> Report:
    # A closed output's title or footnote may speak of arms, so the pooled waterfalls keep their built-in words.
    own = {name: output for name, output in study.file.spec.outputs.items() if name not in ("waterfall", "adjusted")}
    holds = {"one_arm": conduct.one_arm, "pooled_waterfall": bool(conduct.pooled)}
    composer = Composer(study.file.changed(outputs=own), provenance, study.arms, "open", coded=False, **holds)
    of_scans = [f"Caution: the {conduct.one_arm} subjects are all in one arm."] if conduct.one_arm else []
    of_all = of_scans if conduct.one_arm == "enrolled" else []
    results = conduct.results
    counts = {
        stat: results.count(POOLED, stat)
        for stat in ("adsl", "not_in_population", "not_enrolled", "undated_start", "overdue_days")
    }
    head = _heading(conduct, "followed")
    composer.add("enrollment", [_enrollment(conduct)], of_all, counts=counts)
    composer.add("disposition", [_disposition(conduct)], of_all, counts=counts)
    composer.add("followup", [partial(swimmer.draw, conduct.lanes, head)], of_scans, counts=counts)
    composer.add(
        "completeness",
        [_completeness(conduct)],
        of_scans,
        counts=counts,
        findings=[f.message for f in conduct.findings][:5],
    )
    if conduct.pooled:
        known = pooled_facts(conduct.pooled)
        composer.add("waterfall", waterfall.figures(conduct.pooled, named=False), of_scans, **known)
        composer.add("adjusted", adjusted.figures(conduct.pooled), of_scans, **known)
    return composer.report()


def _heading(conduct: Conduct, stat: str = "enrolled") -> str:
    who = "One arm" if conduct.one_arm == "enrolled" else "All arms pooled"
    return f"{who} (N={conduct.results.count(POOLED, stat)})"


def _enrollment(conduct: Conduct) -> Table:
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
    columns = [Column(head, span=_heading(conduct)) for head in ("Started, n", "Cumulative, n", "Cumulative, %")]
    period = Column("Month" if conduct.period_months == 1 else "Quarter", "left")
    return Table([period, *columns], lines or [Line(["ADSL has no start dates.", "", "", ""])])


def _counted(results: Results, rows: list[tuple[str, str, int]]) -> list[Line]:
    return [
        Line(
            [label, f"{results.count(POOLED, stat)} ({numbers.percent(results.get(POOLED, f'{stat}_share').value)})"],
            indent,
            not indent,
        )
        for label, stat, indent in rows
    ]


def _disposition(conduct: Conduct) -> Table:
    results = conduct.results
    lines = _counted(
        results, [("Enrolled by the cut-off, n (%)", "enrolled", 0), ("Ongoing", "ongoing", 1), ("Ended", "ended", 1)]
    )
    lines.append(Line(["Follow-up (weeks)", ""], gap=True))
    for label, stats in (("Median", ["median"]), ("Quartiles", ["q1", "q3"]), ("Minimum, maximum", ["min", "max"])):
        lines.append(
            Line([label, ", ".join(numbers.fixed(results.get(POOLED, f"weeks_{stat}").value) for stat in stats)], 1)
        )
    return Table([Column("Subjects", "left"), Column(_heading(conduct))], lines)


def _completeness(conduct: Conduct) -> Table:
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
    return Table([Column("Subjects, n (%)", "left"), Column(_heading(conduct))], _counted(conduct.results, rows))
