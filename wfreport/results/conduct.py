"""How the study is going, for an open report. It is derived without arms or responses, so neither can reach it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wfreport.derive.arms import arms_of, in_one_arm
from wfreport.derive.checks import data_date
from wfreport.derive.derivation import Derivation, derive
from wfreport.derive.roster import POOLED
from wfreport.derive.study import Study
from wfreport.engine.sample import Floats, Ints, Mask
from wfreport.engine.summaries import percentiles
from wfreport.errors import Finding, Findings, InputError
from wfreport.results.analysis import Analysis, Inputs, analyze
from wfreport.results.table import Results, Row, plain
from wfreport.spec.dates import from_sas_day, sas_day

# The checks that say nothing of arms, tumor size or progression.
_OPEN_CHECKS = (
    "encoding", "cut-character", "not-in-adsl", "subject-ids", "same-day", "undated-scan", "dates-derived",
    "scan-before-start", "ongoing-but-ended", "end-date-missing", "ongoing-unmatched",
)  # fmt: skip
MOST_SCANS = 4  # subjects with more are counted with these


@dataclass(frozen=True)
class Lanes:
    """Each enrolled subject's follow-up in weeks, longest first, without ids."""

    weeks: Floats
    ongoing: Mask
    scan_lane: Ints
    scan_week: Floats


@dataclass(frozen=True)
class Conduct:
    results: Results
    period_months: int
    lanes: Lanes
    pooled: Analysis | None  # the opt-in waterfall
    findings: tuple[Finding, ...]
    one_arm: str | None  # "enrolled" or "scanned", if those subjects are all in one arm of several

    @property
    def notes(self) -> Findings:
        """On what the spec has let into the open report."""
        notes = Findings()
        if self.one_arm:
            notes.note("one-arm", f"The {self.one_arm} subjects are all in one arm, so what is shown is that arm's.")
        if self.pooled:
            notes.note(
                "pooled-efficacy",
                "The pooled waterfall is efficacy data. Check that the DMC charter allows it in the open report.",
            )
        return notes


def conduct(inputs: Inputs) -> Conduct:
    spec = inputs.study.file.spec
    pooled_study = inputs.study.changed(
        by=(), total=False, reference=None, response=None, decision=None, targets=(), outputs={}
    )
    derivation = derive(pooled_study.changed(progression=None, new_therapy=None))
    lanes, roster = _lanes(derivation), derivation.roster
    starts = roster.start[roster.enrolled & ~np.isnan(roster.start)]
    period = 1 if not len(starts) or np.ptp(starts) <= 730 else 3
    rows = [*_counts(derivation, lanes), *_enrollment(starts, period)]
    pooled = None
    if spec.dmc and spec.dmc.pooled_waterfall:
        pooled = analyze(replace(inputs, study=pooled_study, controls=()))
        pooled = replace(pooled, subjects=pooled.subjects.assign(USUBJID=""))
        printed = ("n", "n_open", "n_without_scan", "share", "leftover", "deepest")
        rows += [row for row in pooled.results.rows if row.stat in printed]
    findings = [replace(f, subjects=()) for f in derivation.findings if f.code in _OPEN_CHECKS]
    one_arm = _one_arm(inputs.study, pooled.derivation if pooled else derivation)
    return Conduct(Results(rows), period, lanes, pooled, tuple(map(inputs.study.arms.finding, findings)), one_arm)


def _one_arm(study: Study, derivation: Derivation) -> str | None:
    """Judged by the subjects themselves, since a cohort, a dose or a date can select an arm as well as its name."""
    roster, dmc = derivation.roster, study.file.spec.dmc
    arms = arms_of(study, roster.in_population)
    for who, subjects, described, fix in (
        ("enrolled", roster.in_population, "in the population", "Widen population.where"),
        ("enrolled", roster.enrolled, "enrolled by the cut-off", "Use a later cut-off"),
        ("scanned", derivation.state.scans > 0, "with a counted scan", "Check scans.where and the cut-off"),
    ):
        if not in_one_arm(arms, subjects):
            continue
        if dmc and dmc.single_arm:
            return who
        raise InputError(
            f"{study.arms(study.file.at('dmc'))}: the subjects {described} are all in one arm of several, so the open "
            f"report would show that arm's results. {fix}, or write only the closed report with --session closed. If "
            "the open session may see a single arm, set `dmc.single_arm: true`."
        )
    return None


def _lanes(derivation: Derivation) -> Lanes:
    """A lane runs to the cut-off if ongoing, and else to the end date or the last scan, whichever is later."""
    roster, scans, ongoing = derivation.roster, derivation.scans, derivation.state.ongoing
    today = data_date(roster, scans)
    weeks = (np.where(ongoing, today, np.minimum(roster.end, today)) - roster.start) / 7
    scan_week = derivation.weeks(scans)
    np.fmax.at(weeks, scans.subject, scan_week)
    weeks = np.maximum(weeks, 0)
    shown = np.flatnonzero(roster.enrolled & ~np.isnan(weeks))
    shown = shown[np.lexsort((ongoing[shown], -weeks[shown]))]
    lane = np.full(len(weeks), -1)
    lane[shown] = np.arange(len(shown))
    placed = ~np.isnan(scan_week)
    return Lanes(weeks[shown], ongoing[shown], lane[scans.subject][placed], scan_week[placed])


def _counts(derivation: Derivation, lanes: Lanes) -> Iterator[Row]:
    roster, state, due = derivation.roster, derivation.state, derivation.due
    enrolled = roster.enrolled
    yield plain(POOLED, "adsl", len(enrolled))
    yield plain(POOLED, "not_in_population", (~roster.in_population).sum())
    yield plain(POOLED, "not_enrolled", (roster.in_population & ~enrolled).sum())
    shares = {
        "enrolled": enrolled,
        "ongoing": state.ongoing,
        "ended": ~state.ongoing,
        "undated_start": np.isnan(roster.start),
        "scanned": state.scans > 0,
        **{f"scans_{n}": np.minimum(state.scans, MOST_SCANS) == n for n in range(1, MOST_SCANS + 1)},
        "awaiting_scan": (state.scans == 0) & state.ongoing,
        "ended_without_scan": (state.scans == 0) & ~state.ongoing,
        "no_baseline": derivation.exclusion == "no_baseline",
        "missing_value": np.bincount(due.subject, np.isnan(due.change), len(enrolled)) > 0,
        "overdue": derivation.overdue,
    }
    for stat, subjects in shares.items():
        yield plain(POOLED, stat, (subjects & enrolled).sum())
        yield plain(POOLED, f"{stat}_share", (subjects & enrolled).sum() / enrolled.sum())
    yield plain(POOLED, "overdue_days", derivation.overdue_days)
    yield plain(POOLED, "followed", len(lanes.weeks))
    if len(lanes.weeks):
        for stat, value in zip(
            ("min", "q1", "median", "q3", "max"), percentiles(lanes.weeks, [0, 0.25, 0.5, 0.75, 1]), strict=True
        ):
            yield plain(POOLED, f"weeks_{stat}", value)


def _enrollment(starts: Floats, months: int) -> Iterator[Row]:
    """AT is the period's first day, as a SAS date."""
    if not len(starts):
        return
    periods = np.array([(day.year * 12 + day.month - 1) // months for day in map(from_sas_day, starts)])
    for period in range(periods.min(), periods.max() + 1):
        year, month = divmod(period * months, 12)
        first = sas_day(from_sas_day(0).replace(year=year, month=month + 1))
        yield plain(POOLED, "started", (periods == period).sum(), first)
        yield plain(POOLED, "started_cumulative", (periods <= period).sum(), first)
        yield plain(POOLED, "started_cumulative_share", (periods <= period).mean(), first)
