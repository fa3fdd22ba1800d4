"""The findings of the data checks."""

from collections.abc import Sequence

from wfreport.errors import Finding
from wfreport.render.declaration import output
from wfreport.render.kit.table import Column, Line, Table
from wfreport.spec.model import Output
from wfreport.words import few


@output("Appendix 16.1.9.2", "findings")
def checks(findings: Sequence[Finding], options: Output) -> list[Table]:
    lines = [
        Line([finding.grade.title(), finding.code, finding.message, few(finding.subjects, 20)], gap=True)
        for finding in sorted(findings, key=lambda finding: finding.grade != "warning")
    ]
    columns = [Column(head, "left") for head in ("Grade", "Check", "Finding", "Subjects")]
    return [Table(columns, lines or [Line(["", "", "The data checks found nothing to report.", ""])])]
