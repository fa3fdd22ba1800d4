"""A proposed piece of a spec, and helpers that show its evidence."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from wfreport.derive import names
from wfreport.errors import Findings
from wfreport.readers.dataset import Dataset
from wfreport.readers.likeness import meaning
from wfreport.readers.select import select
from wfreport.words import few, quote

INDEPENDENT = re.compile(r"independent|central|bicr|irc|irf|icr", re.I)


@dataclass
class Choice:
    key: str
    value: str | dict[str, str | None] | None = None  # None is not proposed; None inside is left for the user
    evidence: list[str] = field(default_factory=list)
    offer: str = ""  # a value to show, commented out, where none is proposed


def tally(data: Dataset, name: str) -> str:
    return few((f"{quote(value)} ({n})" for value, n in Counter(data.text(name)).most_common()), 10)


def one_of(name: str, values: list[str]) -> str:
    if values == [""]:
        return f"{name} is missing"
    return f"{name} = {quote(values[0])}" if len(values) == 1 else f"{name} in ({', '.join(map(quote, values))})"


def values_of(data: Dataset, name: str, values: list[str]) -> str:
    """As one_of, for a variable that may be numeric."""
    filled = list(filter(None, values))
    if data.kind(name) != "number" or not filled:
        return one_of(name, values)
    test = f"{name} = {filled[0]}" if len(filled) == 1 else f"{name} in ({', '.join(filled)})"
    return f"({test} or {name} is missing)" if "" in values else test


def is_yes(flag: str) -> bool:
    return meaning(flag) == "Y"


def flag_is_set(data: Dataset, name: str) -> str:
    """The condition on a flag, in every spelling of yes that the data have."""
    yes = list(filter(is_yes, data.distinct(name)))
    return values_of(data, name, yes) if yes else one_of(name, ["Y"])


def spellings(value: str, values: Iterable[str]) -> list[str]:
    """The values that differ from one only in case, blanks, hyphens or underscores."""
    return [other for other in values if _folded(other) == _folded(value)]


def _folded(value: str) -> str:
    return re.sub(r"[ _-]", "", value.casefold())


def keep(data: Dataset, clause: str) -> Dataset:
    return data.take(select(data, clause, "init", Findings()))


def parameter_labels(data: Dataset) -> dict[str, str]:
    """Each PARAMCD with its PARAM."""
    return dict(sorted(zip(data.text("PARAMCD"), data.text("PARAM"), strict=True)))


def is_independent(data: Dataset) -> bool:
    """Whether rows of one parameter and reader are a central review's."""
    return any(
        INDEPENDENT.search(value) for name in ("PARAMCD", "PARAM", *names.READER_ROLES) for value in data.distinct(name)
    )


def choose_reader(data: Dataset, evidence: list[str], independent: bool | None = None) -> list[str]:
    """Conditions that leave one reader: the accepted read, or else the investigator, unless told which kind."""
    conditions: list[str] = []
    accepted = False
    for name in (*names.ACCEPTED, *names.READER_ROLES, *names.READER_IDS):
        values = data.distinct(name)
        accepted |= name in names.ACCEPTED and all(map(is_yes, values))
        if len(values) < 2 or (accepted and name in names.READER_IDS):
            continue
        if any(re.search("nodal|lymph", value, re.I) for value in values):  # PARCAT2 may be a kind of lesion
            continue
        evidence.append(f"Reader: {name} has {tally(data, name)}.")
        if name in names.ACCEPTED:
            flagged = data.take(data.matches(name, is_yes))
            covers = len(flagged.distinct("USUBJID")) >= 0.9 * len(data.distinct("USUBJID"))
            other_kind = independent is not None and is_independent(flagged) != independent
            if not covers or (other_kind and any(len(data.distinct(role)) > 1 for role in names.READER_ROLES)):
                continue
            chosen, accepted = flagged.distinct(name), True
            roles = [
                one_of(role, [v])
                for role in names.READER_ROLES
                for v in data.distinct(role)
                if v not in flagged.distinct(role)
            ]
            evidence.append(
                f"The accepted read is proposed.{' Alternative: ' + ', or '.join(roles) + '.' if roles else ''}"
            )
        else:
            rows = Counter(data.text(name))
            value = min(
                values,
                key=lambda v: (bool(INDEPENDENT.search(v)) != bool(independent), "INV" not in v.upper(), -rows[v]),
            )
            chosen = spellings(value, values)
            if others := [one_of(name, [v]) for v in values[:6] if v not in chosen]:
                evidence.append(f"Alternative: {', or '.join(others)}.")
        conditions.append(values_of(data, name, chosen))
        data = data.take(data.matches(name, chosen.__contains__))
    return conditions
