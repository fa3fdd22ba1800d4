"""One data cut delivered: `wfreport run` and `wfreport check`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import pandas as pd

from wfreport.audit.recompute import vouch
from wfreport.deliver import folder
from wfreport.deliver.package import Package, check_extras, write_package
from wfreport.derive.checks import data_date
from wfreport.errors import Finding, InputError, stop_on_warnings
from wfreport.render.disclosure import disclosure
from wfreport.render.flow import headline, subject_flow
from wfreport.render.reports import cut_report, open_report, unwritten
from wfreport.results.analysis import Analysis, Inputs, analyze, read_inputs
from wfreport.results.conduct import Conduct, conduct
from wfreport.spec.dates import from_sas_day
from wfreport.spec.load import SpecFile

_OPEN_SETTINGS = ("format_version", "study", "status", "cutoff", "formats")


@dataclass(frozen=True)
class Delivery:
    folder: Path
    reports: Sequence[Path]
    run_id: str
    findings: Sequence[Finding]
    headline: Sequence[str] = ()


def deliver_cut(
    file: SpecFile, out: Path, overwrite: bool = False, strict: bool = False, session: str | None = None
) -> Delivery:
    if session not in (None, *folder.SESSIONS) or (session and not file.spec.dmc):
        raise InputError(
            f"--session takes open or closed, and needs `dmc` in {file.path.name}. Add it, or drop --session."
        )
    # One session alone leaves the other in place.
    target = out / session if session and not out.is_file() and folder.holds_sessions(out) else out
    folder.check_target(target, overwrite)
    check_extras(file.spec)
    inputs = read_inputs(file)
    names = [session] if session else list(folder.SESSIONS) if file.spec.dmc else [""]
    opened, analysis, remarks = _examine(inputs, session)
    packages = {"open": _open_package(inputs, opened)} if opened else {}
    packages |= {names[-1]: _full_package(inputs, analysis, remarks)} if analysis else {}
    findings = _reported(opened, analysis, remarks)
    if strict:
        stop_on_warnings(findings)
    with folder.staged(target, overwrite) as stage:
        for name, package in packages.items():
            write_package(package, stage / name if target == out else stage, out / name, vouch)
    reports = [out / name / "report.pdf" for name in names]
    return Delivery(out, reports, inputs.provenance.run_id, findings, headline(analysis) if analysis else ())


def _examine(inputs: Inputs, session: str | None) -> tuple[Conduct | None, Analysis | None, list[Finding]]:
    """The open and the full results, as far as they are asked for, and the findings on the spec itself."""
    file = inputs.study.file
    analysis = analyze(inputs) if session != "open" else None
    opened = conduct(inputs) if file.spec.dmc and session != "closed" else None
    remarks = disclosure(inputs, closed=bool(analysis)) if opened or inputs.study.key else []
    return opened, analysis, [*remarks, *(unwritten(analysis) if analysis else ())]


def _reported(opened: Conduct | None, analysis: Analysis | None, remarks: Sequence[Finding]) -> list[Finding]:
    """The open report repeats some findings of the closed one, without their subjects."""
    full = analysis.findings if analysis else ()
    codes = {finding.code for finding in full}
    return [*full, *(f for f in ((*opened.findings, *opened.notes) if opened else ()) if f.code not in codes), *remarks]


def _data_date(analysis: Analysis) -> date | None:
    day = data_date(analysis.derivation.roster, analysis.derivation.scans)
    return None if math.isnan(day) else from_sas_day(day)


def _full_package(inputs: Inputs, analysis: Analysis, remarks: Sequence[Finding]) -> Package:
    mask = inputs.study.mask
    datasets = {
        "subjects": analysis.subjects,
        "excluded": analysis.excluded,
        "curves": analysis.curves,
        "results": analysis.results.frame(),
    }
    if analysis.responses:
        datasets |= {"response": analysis.responses.subjects, "assessments": analysis.responses.assessments}
    if analysis.control_fits:
        bars = [
            (control.label, height) for control in analysis.controls for height in sorted(control.heights, reverse=True)
        ]
        datasets["controls"] = pd.DataFrame(bars, columns=["GROUP", "PCHG"])
    return Package(
        kind="cut", report=cut_report(analysis, inputs.provenance), datasets=datasets, provenance=inputs.provenance,
        settings=mask.settings(analysis.spec), mask=mask, data_date=_data_date(analysis), flow=subject_flow(analysis),
        findings=[*analysis.findings, *remarks],
    )  # fmt: skip


def _open_package(inputs: Inputs, found: Conduct) -> Package:
    study, findings = inputs.study, [*found.findings, *found.notes]
    sources = tuple(source for source in inputs.provenance.inputs if not source.role.startswith("control"))
    provenance = replace(inputs.provenance, inputs=sources)
    datasets = {"results": found.results.frame()}
    if found.pooled:
        bars = found.pooled.subjects[["GROUP", "CBTSC", "PEVENT"]].sort_values(["CBTSC", "PEVENT"], ascending=False)
        datasets |= {"curves": found.pooled.curves, "bars": bars}
    settings = {key: value for key, value in study.arms.settings(study.file.spec).items() if key in _OPEN_SETTINGS}
    return Package(
        kind="conduct", report=open_report(found, study, provenance), datasets=datasets, provenance=provenance,
        settings=settings, mask=study.arms, data_date=study.file.spec.cutoff, findings=findings,
    )  # fmt: skip


def check_cut(file: SpecFile) -> tuple[list[str], Sequence[Finding]]:
    """The subject flow and the findings that a run would give. Nothing is written."""
    opened, analysis, remarks = _examine(read_inputs(file), None)
    return subject_flow(analysis) if analysis else [], _reported(opened, analysis, remarks)
