"""The proposals for `progression` and `response`, from the same kind of reader as the scans."""

import json
import re

import numpy as np

from wfreport.commands.init.choice import (
    Choice,
    choose_reader,
    flag_is_set,
    is_independent,
    is_yes,
    keep,
    one_of,
    parameter_labels,
    tally,
)
from wfreport.derive import names
from wfreport.derive.dates import guard_record_dates, placeholders
from wfreport.derive.recist import CATEGORIES, NE
from wfreport.derive.responses import code_of, guard_visits
from wfreport.derive.scans import record_days
from wfreport.derive.study import Records
from wfreport.errors import Findings, InputError
from wfreport.readers.dataset import Dataset, Floats
from wfreport.readers.likeness import meaning
from wfreport.readers.select import select
from wfreport.spec.where import variables
from wfreport.words import count, few, quote

_BEST = re.compile(r"BOR|^BES|^BEST|\bbest\b", re.I)
_OVERALL = re.compile(r"^OVR|^OVERALL|^OR$|overall", re.I)
_LIKE_PROGRESSION = re.compile(r"^(?!.*\b(non?|not)\b).*(PD\b|progress)", re.I)
PROGRESSION_FLAG = re.compile(r"(PD|PROG|PRG|FPD|FSTPD)FL")
_BEST_VARIABLE = re.compile(r"[CU]?BOR(C|INV|IRC)?|BESTRESP|BESTRSP|BESRSPI")


def _response_parameters(adrs: Dataset) -> dict[str, str]:
    """The parameters that hold RECIST responses, each as its code and label."""
    found = adrs.matches("AVALC", lambda value: meaning(value) in ("CR", "PR", "SD", "PD"))
    return parameter_labels(adrs.take(found))


def best_parameters(adrs: Dataset) -> list[str]:
    return [code for code, label in _response_parameters(adrs).items() if _BEST.search(code) or _BEST.search(label)]


def overall_parameters(adrs: Dataset) -> list[str]:
    best = best_parameters(adrs)
    return [
        code
        for code, label in _response_parameters(adrs).items()
        if code not in best and (not code or _OVERALL.search(code) or _OVERALL.search(label))
    ]


def _rule(key: str, adrs: Dataset, codes: list[str], independent: bool) -> tuple[Choice, list[str], Dataset]:
    labels, choice = parameter_labels(adrs), Choice(key)

    def rows_of(code: str) -> Dataset:
        return adrs.take(adrs.text("PARAMCD") == code)

    code = min(codes, key=lambda code: is_independent(rows_of(code)) != independent)
    choice.evidence.append(f"{code or 'ADRS'} {labels[code]}: AVALC has {tally(rows_of(code), 'AVALC')}.")
    if others := [f"{other} ({labels[other]})" for other in codes if other != code]:
        choice.evidence.append(f"Alternative parameters: {few(others)}.")
    conditions = [one_of("PARAMCD", [code])] * ("PARAMCD" in adrs) + choose_reader(
        rows_of(code), choice.evidence, independent
    )
    rows = keep(adrs, " and ".join(conditions)) if conditions else adrs
    if is_independent(rows) != independent:
        choice.evidence.append("Check: this seems to be another reader than that of the scans.")
    return choice, conditions, rows


def propose_progression(adrs: Dataset | None, scans: Dataset | None, where: str | None, independent: bool) -> Choice:
    """`scans` are the ADTR rows that `where` keeps."""
    evidence = ["No overall response was found in ADRS, so every scan counts."]
    if adrs is not None and (overall := overall_parameters(adrs)):
        return _from_responses(adrs, overall, independent)
    if adrs is not None:
        with_pd = set(adrs.text("PARAMCD")[adrs.matches("AVALC", names.is_progression)]) - set(best_parameters(adrs))
        if with_pd:
            evidence = [f"ADRS has PD under {few(sorted(with_pd))}, but none is clearly the overall response."]
    choice = Choice("progression", None, evidence)
    for flag in filter(PROGRESSION_FLAG.fullmatch, scans.columns if scans else ()):
        if scans and (flagged := scans.matches(flag, is_yes)).any():
            subjects = count(len(set(scans.text("USUBJID")[flagged])), "subject")
            evidence.append(
                f"ADTR's {flag} is set for {subjects}. If it marks the scans that show progression, and not every "
                "row of a subject who progressed, use it:"
            )
            choice.offer = f'{{dataset: adtr, where: "{where} and {flag_is_set(scans, flag)}"}}'
            break
    return choice


def _from_responses(adrs: Dataset, codes: list[str], independent: bool) -> Choice:
    choice, conditions, rows = _rule("progression", adrs, codes, independent)
    progressed = rows.matches("AVALC", names.is_progression)
    values = sorted(set(rows.text("AVALC")[progressed]))
    conditions.append(one_of("AVALC", values or ["PD"]))
    day = rows.numbers("ADY")
    conditions += ["ADY > 1"] * bool((day[progressed] <= 1).any() and not np.isnan(day).any())
    if near := [value for value in rows.distinct("AVALC") if value not in values and _LIKE_PROGRESSION.match(value)]:
        choice.evidence.append(f"Check: {few(map(quote, near))} may mean progression too, and is not in the clause.")
    subjects = count(len(set(rows.text("USUBJID")[progressed])), "subject")
    choice.evidence.append(
        f"{subjects} progressed. Their later scans will not count, which can change their best change."
    )
    choice.evidence.append("Remove `progression` only if the analysis plan counts scans after a progression.")
    choice.value = {"dataset": "adrs", "where": " and ".join(conditions)}
    return choice


def propose_response(records: Records | None, adsl: Dataset, start: Floats, independent: bool) -> Choice:
    """`records` are the ADRS rows of the subjects in `adsl`, who began on the days in `start`."""
    delivered = _delivered(records.data if records else None, adsl, independent)
    if records is None or not (overall := overall_parameters(records.data)):
        return delivered
    choice, conditions, rows = _rule("response", records.data, overall, independent)
    derived = rows.matches("DTYPE", bool)
    conditions += ["DTYPE is missing"] * bool(derived.any() and not derived.all())
    clause = " and ".join(conditions) or "not missing(USUBJID)"
    if obstacle := _obstacle(records.take(select(records.data, clause, "init", Findings())), clause, start):
        delivered.evidence += [
            f"Check: the response rate is not derived, because {obstacle} Once that is settled, put under `response`:",
            f"visits: {json.dumps(clause, ensure_ascii=False)}",
        ]
        return delivered
    choice.value = {"dataset": "adrs", "visits": clause}
    choice.evidence.append(
        "`visits` gives the confirmed response rate and its forecast. Check the defaults against the analysis plan: "
        "confirm_days: 28, sd_days: 42, max_ne: 1, max_sd: 0."
    )
    if isinstance(delivered.value, dict):
        choice.value |= delivered.value
        choice.evidence += [
            *delivered.evidence[:-1],
            "`where` is the sponsor's own result. Disagreements with the derived one are listed.",
        ]
    choice.evidence.append(
        "For the chance of reaching the plan's count, add a line like `decision: {planned_n: 40, responders: 12}`."
    )
    return choice


def _obstacle(rows: Records, clause: str, start: Floats) -> str:
    """What would stop a run that took these rows as the assessments."""
    values, day, own_start = rows.data.text("AVALC"), record_days(rows, start), start[rows.subject]
    code = np.array(list(map(code_of, values)), dtype=object)
    if (unknown := ~np.isin(code, CATEGORIES[:-1]) & ~(day < own_start)).any():
        return f"AVALC holds {few(map(quote, sorted(set(values[unknown]))))}, which RECIST 1.1 does not have."
    if (unstarted := (np.isnan(own_start) | placeholders(own_start, start)) & ((code != NE) | ~np.isnan(day))).any():
        return f"subjects {few(rows.ids(unstarted))} have assessments and no start date."
    if (undated := np.isnan(day) & (code != NE)).any():
        return f"assessments of {few(rows.ids(undated))} have no date."
    try:
        guard_visits(rows, "the clause leaves", variables(clause))
        guard_record_dates(rows, day, start)
    except InputError as error:
        return str(error)
    return ""


def _delivered(adrs: Dataset | None, adsl: Dataset, independent: bool) -> Choice:
    """The sponsor's own best response."""
    if adrs is not None and (best := best_parameters(adrs)):
        choice, conditions, rows = _rule("response", adrs, best, independent)
        if len(rows) == len(rows.distinct("USUBJID")):
            choice.value = {"dataset": "adrs", "where": " and ".join(conditions)}
        choice.evidence.append(
            "It only colors the bars." if choice.value else "It has several rows for a subject, so it is not proposed."
        )
        return choice
    choice = Choice("response", None, ["No best overall response was found in ADRS: bars are colored by status."])
    if name := next(filter(_BEST_VARIABLE.fullmatch, adsl.columns), None):
        choice.evidence.append(f"ADSL's {name} has {tally(adsl, name)}. To color the bars by it:")
        choice.offer = f"{{dataset: adsl, variable: {name}}}"
    return choice
