"""Which arms a study has, and whether some of its subjects are all in one."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wfreport.derive import names
from wfreport.derive.study import Study
from wfreport.errors import InputError
from wfreport.spec.where import variables

_NO_ARM = re.compile(
    r"|\.|-+|n/?a|missing|unknown|(scr(ee)?n(ing)?|run.?in).?fail.*|notassgn|nottrt|unplan(ned.*)?"
    r"|(assigned,? )?(not|non|never|un).?(yet )?(assign|treat|randomi[sz]|enrol|dosed|applicable|allocat).*"
)
_TRAIT = re.compile(r"(SEX|GENDER|A?RACE|ETHNIC|A?AGE|COUNTRY|(GEO)?REGION|SITE|B?ECOG)(ID|BL|GRP?|CAT)?\d*N?")


def arms_of(study: Study, in_population: NDArray[np.bool_] | bool = True) -> list[NDArray[Any]]:
    """Each subject's arm in lower case, or blank, by every variable that tells of several arms.

    `by` stands in where ADSL's arm variables tell of no more than one, unless it is a trait such as SEX.
    """
    spec, adsl, took_part = study.file.spec, study.adsl, _took_part(study) | in_population

    def several(candidates: list[str]) -> list[NDArray[Any]]:
        found = []
        for name in dict.fromkeys(candidates):
            codes, labels = adsl.coded(name)
            folded = [" ".join(label.lower().split()) for label in labels]
            arm = np.array(["" if _NO_ARM.fullmatch(label) else label for label in folded], dtype=object)[codes]
            arm[~np.isin(arm, list(set(arm[took_part])))] = ""  # screen failures, however they are spelled
            found += [arm] if len(set(arm) - {""}) > 1 else []
        return found

    named = filter(names.ARM_VARIABLE.fullmatch, (*spec.by, *variables(spec.population.where)))
    return several([*names.ARMS, *named]) or several([name for name in spec.by if not _TRAIT.fullmatch(name)])


def in_one_arm(arms: list[NDArray[Any]], subjects: NDArray[np.bool_]) -> bool:
    return any(len(set(arm[subjects]) - {""}) == 1 for arm in arms)


def _took_part(study: Study) -> NDArray[np.bool_]:
    """Those with a start date or a row in ADTR; everyone, if ADSL has no start dates."""
    started = np.zeros(len(study.adsl), dtype=bool)
    for name in filter(None, (*names.START_DATES, study.file.spec.population.start_date)):
        with suppress(InputError):  # the dates of those outside the population need not be readable
            started |= ~np.isnan(study.adsl.days(name))
    if not started.any():
        return ~started
    started[study.records["adtr"].subject] = True
    return started


def tells_arm(study: Study, values: NDArray[Any], subjects: NDArray[np.bool_]) -> bool:
    """Whether a variable follows the arms too closely for chance, as a dose or a cohort does."""
    for arm in arms_of(study, subjects):
        known = subjects & (arm != "")
        table = pd.crosstab(values[known], arm[known]).to_numpy()
        if min(table.shape) < 2:
            continue
        present, sizes = table > 0, table.sum(axis=1)
        nested = (present.sum(axis=1) == 1).all() and len(table) <= known.sum() / 2
        # The chance that a level's subjects would all fall into the arms that they are in.
        chance = (present * table.sum(axis=0) / known.sum()).sum(axis=1) ** sizes
        if nested or (present.sum(axis=0) == 1).all() or (chance < 1e-3 / len(table)).any():
            return True
    return False
