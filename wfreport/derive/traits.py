"""What a figure shows of each subject beside the scans: a variable's value, and dated events."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wfreport.derive import names
from wfreport.derive.arms import tells_arm
from wfreport.derive.dates import placeholders, shown
from wfreport.derive.derivation import Derivation
from wfreport.derive.recist import CATEGORIES
from wfreport.derive.roster import ranks_of
from wfreport.derive.scans import record_days
from wfreport.derive.study import Ints, Records
from wfreport.errors import Findings, InputError
from wfreport.readers.dataset import Floats
from wfreport.readers.likeness import meaning
from wfreport.readers.select import select
from wfreport.spec import where
from wfreport.spec.figures import Event
from wfreport.words import few, natural

RESPONSE_LABELS = {"BOR": "Best overall response", "CBOR": "Confirmed best overall response"}


@dataclass(frozen=True)
class Trait:
    label: str
    values: NDArray[Any]  # text, for each ADSL subject
    levels: tuple[str, ...]  # those of the enrolled subjects but blank, in order
    numbers: Floats | None = None


def read_trait(derivation: Derivation, name: str, asked_by: str, findings: Findings) -> Trait:
    study, enrolled, adsl = derivation.study, derivation.roster.enrolled, derivation.study.adsl
    if name in RESPONSE_LABELS and (derivation.standing or name not in adsl):
        return response_trait(derivation, name, asked_by)
    adsl.require(name, asked_by)
    values, label = adsl.text(name), study.mask(adsl.label(name))
    if study.key and (names.ARM_VARIABLE.fullmatch(name) or tells_arm(study, values, enrolled)):
        return _coded(derivation, name, values, asked_by)
    if derivation.runs_past and {"PR", "PD"} <= set(map(meaning, set(values))):
        message = (
            f"{name} holds responses, and the data run past the cut-off: a figure shows the future. Use CBOR or BOR."
        )
        findings.warn("trait-from-future", message)
    values = np.array([study.mask(value) for value in values], dtype=object)
    rank = dict(zip(values[enrolled], ranks_of(study, name)[enrolled], strict=True))
    levels = sorted(set(rank) - {""}, key=lambda value: (rank[value], natural(value)))
    return Trait(label, values, tuple(levels), adsl.numbers(name) if adsl.kind(name) == "number" else None)


def response_trait(derivation: Derivation, name: str, asked_by: str) -> Trait:
    """The derived response, or without response.visits the delivered one."""
    rule, label = derivation.study.file.spec.response, RESPONSE_LABELS["BOR"]
    if derivation.standing and rule:
        found = [getattr(course, name.lower()) for course in derivation.standing.courses]
        label = RESPONSE_LABELS[name] if rule.confirm_days else label
    elif derivation.response is not None:
        found = list(map(derivation.study.mask, derivation.response))
    else:
        raise InputError(f"{asked_by}: there is no {name} at this cut-off. Add response.visits to derive it.")
    values = np.array(["" if value == CATEGORIES[-1] else value for value in found], dtype=object)
    levels = set(values[derivation.roster.enrolled]) - {""}
    order = sorted(levels, key=lambda value: ((*CATEGORIES, meaning(value)).index(meaning(value)), natural(value)))
    return Trait(label, values, tuple(order))


def _coded(derivation: Derivation, name: str, values: NDArray[Any], asked_by: str) -> Trait:
    key, enrolled = derivation.study.key, derivation.roster.enrolled
    if not set(values[enrolled]) - {""} <= set(key):
        raise InputError(
            f"{asked_by}: {name} would give the coded arms away. Show the variable that the key codes, or take it out."
        )
    coded = np.array([key.get(value, "") for value in values], dtype=object)
    return Trait("Arm", coded, tuple(sorted(set(coded[enrolled]) - {""}, key=natural)))


def refuse_by_arm(derivation: Derivation, clause: str | None, chosen: NDArray[np.bool_], asked_by: str) -> None:
    """Under a key, subjects picked by arm would show which code it has."""
    study = derivation.study
    named = any(names.ARM_VARIABLE.fullmatch(name) for name in where.variables(clause))
    if study.key and (named or tells_arm(study, chosen, derivation.roster.enrolled)):
        raise InputError(f"{asked_by}: it picks subjects by arm, which would give the codes away. Take it out.")


def read_event(derivation: Derivation, event: Event, asked_by: str, findings: Findings) -> tuple[Ints, Floats]:
    """The subject and day of each time that it happened, from the start through the cut-off. A day may be NaN."""
    study, roster = derivation.study, derivation.roster
    if event.dataset not in ("adsl", *study.records):
        raise InputError(f"{asked_by}: it reads ADRS, but there is no data.adrs. Add its path, or name the dataset.")
    rows = study.records.get(event.dataset) or Records(study.adsl, np.arange(len(roster.ids)))
    rows = rows.take(select(rows.data, event.where, asked_by, findings) & roster.enrolled[rows.subject])
    if event.date:
        rows.data.require(event.date, asked_by)
        rows = rows if event.where else rows.take(~np.isnan(rows.data.days(event.date)))
    day = rows.data.days(event.date) if event.date else record_days(rows, roster.start)
    false = placeholders(day, roster.start)
    message = f"An event on a figure has a placeholder or an impossible date ({shown(day[false])}). It is not shown."
    findings.warn_about(rows.ids(false), "placeholder-date", message)
    if derivation.runs_past and np.isnan(day).any():
        raise InputError(
            f"{asked_by}: the data run past the cut-off, and the event has no date for {few(rows.ids(np.isnan(day)))}. "
            "Name its variable as `date`, and fill it in."
        )
    counts = ~false & ~(day > roster.cutoff) & ~(day < roster.start[rows.subject])
    if event.dataset == "adsl" or any(map(names.ARM_VARIABLE.fullmatch, where.variables(event.where))):
        refuse_by_arm(derivation, event.where, np.isin(np.arange(len(roster.ids)), rows.subject), asked_by)
    return rows.subject[counts], day[counts]
