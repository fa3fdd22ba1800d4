"""The ADSL variables of a DMC report's baseline and reason tables, and which of them it may show."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wfreport.derive import blinding, names
from wfreport.derive.arms import tells_arm
from wfreport.derive.roster import MISSING
from wfreport.derive.study import Study
from wfreport.errors import InputError
from wfreport.readers.dataset import Dataset, Floats
from wfreport.readers.likeness import meaning
from wfreport.readers.select import Mask
from wfreport.spec.where import variables
from wfreport.words import natural, number_text

_MOST_LEVELS = 60
_ID = re.compile(r"U?SUBJ(ID|ECT)?N?|(SUBJ|PAT(IENT)?|PT|RAND|SCR(EE)?N?)_?(ID|NO|NUM|NBR)|INITIALS?|ID")
_OUTCOME = re.compile(
    r"(DC[TS]?REAS|DTH|DEATH|DIED|DEAD|EOT|EOS(ST|DT|DY|REA)|TRTDUR|PFS|BESTRES|BESTOR|OVRL?RES|CNSR|PCHG).*"
    r"|[CU]?BOR[CN]?|C?(RSP|RESP)(FL|N)?|RESPONSE|RESPONDER|ORR|OS|DOR|(PD|PROG)(FL|DY)"
)
_OUTCOME_WORDS = re.compile(
    r"\b(death|died|(best|overall|objective|confirmed) response|responder|discontinu\w*|progress(ion|ed|ive)"
    r"|end of (treatment|study)|survival|adverse event)\b",
    re.I,
)
_HISTORY = re.compile(r"\b(prior|previous|history|baseline|(study )?entry|screening)\b|^(PRIOR|PREV)", re.I)


@dataclass(frozen=True)
class Characteristic:
    """A variable's values over ADSL: numbers if it has no levels, and else each subject's level."""

    name: str
    label: str
    values: NDArray[Any]
    levels: tuple[str, ...] = ()


def baseline_traits(study: Study, enrolled: Mask, mask: blinding.Mask, guarded: bool) -> tuple[Characteristic, ...]:
    """`guarded` is for an open or a coded report. A variable is shown whole or refused, so the arms shape no page."""
    adsl, dmc, traits = study.adsl, study.file.spec.dmc, []
    asked_by = study.file.at("dmc", "baseline")
    for name in dmc.baseline if dmc else ():
        adsl.require(name, asked_by)
        trait = _trait(adsl, name, enrolled, mask)
        if cause := _unfit(adsl, name, trait, enrolled):
            raise InputError(f"{asked_by}: {name} {cause}. Take it out, or use a variable that groups its values.")
        if guarded and (cause := _revealing(study, name, enrolled)):
            raise InputError(
                f"{asked_by}: {name} {cause}, so neither an open nor a coded report may show it. Take it out."
            )
        traits.append(trait)
    return tuple(traits)


def reason_trait(study: Study, ended: Mask) -> Characteristic | None:
    """Its levels are those of the subjects who had ended by the cut-off, the most frequent first."""
    dmc, asked_by = study.file.spec.dmc, study.file.at("dmc", "reason")
    if not (dmc and dmc.reason):
        return None
    study.adsl.require(dmc.reason, asked_by)
    if names.ARM_VARIABLE.fullmatch(dmc.reason) or dmc.reason in study.file.spec.by or _ID.fullmatch(dmc.reason):
        raise InputError(f"{asked_by}: {dmc.reason} is a group or an id. Name the reason, such as DCTREAS.")
    values = _levels(study.adsl.text(dmc.reason), study.mask)
    given = values[ended].tolist()
    levels = sorted(set(given), key=lambda level: (level == MISSING, -given.count(level), level))
    return Characteristic(study.mask(dmc.reason), study.mask(study.adsl.label(dmc.reason)), values, tuple(levels))


def _levels(texts: Any, mask: blinding.Mask) -> NDArray[Any]:
    shown = {text: MISSING if text.lower() in ("", ".", "missing") else mask(text) for text in set(texts)}
    return np.array([shown[text] for text in texts], dtype=object)


def _trait(adsl: Dataset, name: str, enrolled: Mask, mask: blinding.Mask) -> Characteristic:
    shown, texts, ranks = (mask(name), mask(adsl.label(name))), adsl.text(name), np.zeros(len(adsl))
    if adsl.kind(name) == "number" and not name.endswith("ID"):
        ranks = adsl.numbers(name)
        if not _few_valued(ranks[enrolled & ~np.isnan(ranks)]):
            return Characteristic(*shown, ranks)
        texts = np.array([number_text(number) for number in ranks], dtype=object)
    elif f"{name}N" in adsl and adsl.kind(f"{name}N") == "number":
        ranks = adsl.numbers(f"{name}N")
    values, ranks = _levels(texts, mask), np.nan_to_num(ranks, nan=np.inf)
    order = {v: (v == MISSING, ranks[enrolled & (values == v)].min(), natural(v), v) for v in set(values[enrolled])}
    return Characteristic(*shown, values, tuple(sorted(order, key=order.__getitem__)))


def _few_valued(numbers: Floats) -> bool:
    """Scores such as ECOG. Six subjects have few ages too, so larger numbers must also repeat."""
    distinct = np.unique(numbers)
    return bool(np.isin(distinct, range(6)).all()) or len(distinct) <= min(6, len(numbers) / 4)


def _unfit(adsl: Dataset, name: str, trait: Characteristic, enrolled: Mask) -> str | None:
    given = [text for text in adsl.text(name)[enrolled] if text]
    own = len(set(given)) == len(given) >= 5
    numbered = name.endswith(("ID", "NO", "NUM")) or (trait.levels and all(re.search(r"\d", text) for text in given))
    if adsl.kind(name) in ("date", "datetime"):
        return "holds dates"
    if _ID.fullmatch(name) or (own and numbered) or len(trait.levels) > max(12, 0.8 * len(given)):
        return "tells subjects apart, as an id does"
    return f"has more than {_MOST_LEVELS} values" if len(trait.levels) > _MOST_LEVELS else None


def _revealing(study: Study, name: str, enrolled: Mask) -> str | None:
    spec, texts = study.file.spec, study.adsl.text(name)
    if names.ARM_VARIABLE.fullmatch(name) or (name in spec.by and set(texts) & set(study.key)):
        return "is an arm variable"
    rules = [rule.where for rule in (spec.ongoing, spec.progression, spec.response) if rule]
    named = {spec.dmc and spec.dmc.reason, spec.response and spec.response.variable}
    named |= {v for clause in rules for v in variables(clause) if len(variables(clause)) == 1}
    found, label = set(texts[enrolled]), study.adsl.label(name)
    responses = len({meaning(text) for text in found} & {"CR", "PR", "SD", "PD"}) > 1
    worded = responses or any(map(_OUTCOME_WORDS.search, (label, *found)))
    if name in named or _OUTCOME.fullmatch(name) or (worded and not _HISTORY.search(label)):
        return "is an outcome"
    return "gives the arm away, as a dose or a cohort does" if tells_arm(study, texts, enrolled) else None
