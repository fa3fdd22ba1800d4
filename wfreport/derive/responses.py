"""The counted assessments, and each subject's response on a given day: rules 1, 2 and 6 of docs/response.md."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wfreport.derive import names
from wfreport.derive.dates import check_study_days, guard_record_dates
from wfreport.derive.guards import mixed_readers
from wfreport.derive.recist import CR, NE, NON_CR, PD, PR, RESPONSES, SD, Assessments, Course, Rules, judge
from wfreport.derive.roster import Roster
from wfreport.derive.scans import record_days
from wfreport.derive.study import Records, Study
from wfreport.derive.timeline import Timeline
from wfreport.errors import Findings, InputError
from wfreport.readers.dataset import Floats
from wfreport.readers.likeness import meaning
from wfreport.readers.select import Mask, select
from wfreport.spec import where
from wfreport.words import few, quote

CONFIRMED, AWAITING, POSSIBLE, ENDED = STATES = ("confirmed", "awaiting", "possible", "ended")
_WORST_FIRST = (PD, NON_CR, SD, PR, CR, NE)
_NOT_DONE = ("", "nd", "na", "notdone", "notapplicable", "notassessed", "notavailable", "notevaluated")


@dataclass(frozen=True)
class Standing:
    """Every subject on one day."""

    assessments: list[Assessments]
    courses: list[Course]
    stopped: Mask  # not ongoing, progressed or on new therapy
    state: NDArray[Any]
    elapsed: Floats  # days from the start to that day


@dataclass(frozen=True)
class ResponseTimeline:
    """A list entry for each ADSL subject."""

    rules: Rules
    start: Floats
    assessments: list[Assessments]
    rows: list[tuple[int, ...]]  # each assessment's observation number

    def at(self, cutoff: float, timeline: Timeline, shift: Floats | float = 0.0) -> Standing:
        """`timeline` has the status and events, and is already moved by `shift`."""
        elapsed = np.full(len(self.start), np.inf) if cutoff == np.inf else cutoff - (self.start + shift)
        seen = [
            own[: bisect_right(own, days, key=lambda one: one[0])]
            for own, days in zip(self.assessments, elapsed.tolist(), strict=True)
        ]
        courses = [judge(own, self.rules) for own in seen]
        last = np.array([next((r for _, r in reversed(own) if r != NE), "") for own in seen], dtype=object)
        stopped = ~timeline.ongoing(cutoff) | timeline.progressed(cutoff) | (timeline.therapy <= cutoff) | (last == PD)
        confirmed = np.array([course.cbor in RESPONSES for course in courses])
        state = np.select([confirmed, stopped, np.isin(last, RESPONSES)], [CONFIRMED, ENDED, AWAITING], POSSIBLE)
        return Standing(seen, courses, stopped, state, elapsed)


def code_of(value: str) -> str:
    """A response's RECIST code, or else the value in lower case."""
    return NE if meaning(value) in _NOT_DONE else meaning(value)


def visit_rows(study: Study, roster: Roster, findings: Findings) -> Records | None:
    """The enrolled subjects' rows that pass response.visits, on any date."""
    rule = study.file.spec.response
    if rule is None or rule.visits is None:
        return None
    records, asked_by = study.records[rule.dataset], study.file.at("response", "visits")
    records.data.require(rule.variable, study.file.at("response", "variable"))
    if not (passed := select(records.data, rule.visits, asked_by, findings)).any():
        found = study.values_found(records.data, rule.visits)
        raise InputError(f"{asked_by}: no row of {records.data.name} passes.{found} Correct the clause.")
    rows = records.take(passed & roster.enrolled[records.subject])
    guard_visits(rows, f"{asked_by}: in {rows.data.name} it leaves", where.variables(rule.visits))
    return rows


def guard_visits(rows: Records, leaves: str, named: list[str]) -> None:
    """The worst of a day would hide two readers, and a value carried forward would confirm itself."""
    data = rows.data
    if len(set(map(meaning, parameters := data.distinct("PARAMCD")))) > 1:
        raise InputError(
            f"{leaves} several parameters: PARAMCD is {few(map(quote, parameters), 8)}. Keep only the overall "
            "response at each assessment."
        )
    if (mixed := mixed_readers(data, named)).any():
        telling = [f"{n} ({few(map(quote, data.distinct(n)), 4)})" for n in names.READERS if len(data.distinct(n)) > 1]
        raise InputError(
            f"{leaves} several readers' rows for subjects {few(rows.ids(mixed))}. Keep the reader of the scans, by "
            f"{'; '.join(telling)}."
        )
    if (derived := data.matches("DTYPE", bool)).any() and not derived.all() and "DTYPE" not in named:
        raise InputError(f"{leaves} derived rows for subjects {few(rows.ids(derived))}. Add `and DTYPE is missing`.")


def response_timeline(study: Study, roster: Roster, rows: Records, findings: Findings) -> ResponseTimeline:
    rule = study.file.spec.response
    assert rule is not None
    codes, labels = rows.data.coded(rule.variable)
    code, day = np.array(list(map(code_of, labels)), dtype=object)[codes], record_days(rows, roster.start)
    _check_dates(rows, day, code, roster, findings)
    days = day - roster.start[rows.subject]
    counts = (days >= 0) & (day <= roster.cutoff) & ~(day >= roster.therapy[rows.subject])
    rank = np.array([(*_WORST_FIRST, one).index(one) % (len(_WORST_FIRST) + 1) for one in code], dtype=np.int64)
    rank[rank == len(_WORST_FIRST)] = -1  # an unknown value must not hide behind another of its day
    kept: list[list[int]] = [[] for _ in roster.ids]
    differing = []
    for row in (row for row in np.lexsort((rank, days)).tolist() if counts[row]):
        own = kept[rows.subject[row]]
        if own and days[own[-1]] == days[row]:
            differing += [row] * (code[row] not in (code[own[-1]], NE))
        elif not own or code[own[-1]] != PD:
            own.append(row)
    if unknown := [row for own in kept for row in own if rank[row] < 0]:
        raise InputError(
            f"{study.file.at('response', 'visits')}: {rule.variable} in {rows.data.name} holds "
            f"{few(map(quote, rows.data.text(rule.variable)[unknown]))} for subjects {few(rows.ids(np.array(unknown)))}"
            f". Recode it in the ADaM program as one of {', '.join(_WORST_FIRST)}."
        )
    message = "Assessments on one day differ, and the worst counts. Are they two readers'?"
    findings.warn_about(rows.ids(np.array(differing, dtype=np.int64)), "response-same-day", message)
    return ResponseTimeline(
        Rules(rule.confirm_days, rule.sd_days, rule.max_ne, rule.max_sd),
        roster.start,
        [tuple((int(days[row]), code[row]) for row in own) for own in kept],
        [tuple(rows.data.rows[own].tolist()) for own in kept],
    )


def _check_dates(rows: Records, day: Floats, code: NDArray[Any], roster: Roster, findings: Findings) -> None:
    if (unstarted := np.isnan(roster.start[rows.subject]) & ((code != NE) | ~np.isnan(day))).any():
        raise InputError(
            f"Subjects {few(rows.ids(unstarted))} have assessments in {rows.data.name}, and no start date "
            f"({roster.start_variable or 'TRTSDT'}) to count days from. Fill it in, or name another as "
            "population.start_date."
        )
    if (undated := np.isnan(day) & (code != NE)).any():
        raise InputError(f"{rows.data.name}: assessments of {few(rows.ids(undated))} have no date. Fill in ADT or ADY.")
    guard_record_dates(rows, day, roster.start)
    check_study_days(rows, day, roster.start, findings)
    message = "An assessment that was not evaluable has no date. It does not count toward response.max_ne."
    findings.warn_about(rows.ids(np.isnan(day) & ~np.isnan(roster.start[rows.subject])), "response-undated", message)
    message = "A response or progression is dated before the start, and does not count. Is its date right?"
    early = (day < roster.start[rows.subject]) & np.isin(code, (CR, PR, PD))
    findings.warn_about(
        rows.ids(early & ~rows.data.matches("AVISIT", names.is_baseline_visit)), "response-early", message
    )


def check_standing(
    standing: Standing, roster: Roster, timeline: Timeline, scans: NDArray[Any], findings: Findings
) -> None:
    """`scans` is each subject's number of counted scans."""
    ids, sequences = roster.ids, [[response for _, response in own] for own in standing.assessments]
    relapsed = [CR in own and PR in own[own.index(CR) :] for own in sequences]
    findings.warn_about(
        ids[relapsed], "pr-after-cr", "A PR follows a CR. By RECIST 1.1 that is PD, or the CR was none."
    )
    confirmed_on = roster.start + [
        own[course.first_confirmation][0] if course.first_confirmation >= 0 else np.nan
        for own, course in zip(standing.assessments, standing.courses, strict=True)
    ]
    message = "A response is confirmed after a progression that response.visits does not show. It counts."
    findings.warn_about(ids[confirmed_on > timeline.progression], "response-after-progression", message)
    message = "Subjects have a counted scan but no assessment in response.visits. They count as non-responders so far."
    findings.warn_about(ids[(scans > 0) & [not own for own in sequences]], "response-missing", message)
