"""The forecast of one group's confirmed responses, counted by assessment number."""

from dataclasses import dataclass

import numpy as np

from wfreport.engine.sample import Floats, Ints

LAST = 8  # no first response is forecast after this assessment
RESPONDS, ENDS, WAITS = range(3)
_HOLDS_PRIOR = (4, 1)
_MOVES_PRIOR = np.column_stack([0.7 ** np.arange(LAST), np.ones(LAST), np.full(LAST, 2.0)])


@dataclass(frozen=True)
class Cohort:
    subjects: int
    confirmed: int
    awaiting: int
    possible: Ints  # by their number of assessments, from 0 to LAST or more
    holds: int
    fails: int
    moves: Ints  # a row per assessment: how many responded, ended and waited at it
    confirming: bool  # whether a response needs confirmation


def _first_response(moves: Floats, holds: Floats | float) -> Floats:
    """q_n for n = 0 to LAST, along the first axis: q_(k-1) = r_k c + w_k q_k."""
    chance = np.zeros((LAST + 1, *moves.shape[2:]))
    for k in reversed(range(LAST)):
        chance[k] = moves[k, RESPONDS] * holds + moves[k, WAITS] * chance[k + 1]
    return chance


def chances(cohort: Cohort) -> tuple[float, Floats]:
    """The chance of a confirmed response: c for a subject who awaits it, and q_n after n assessments without one."""
    holds, fails = _HOLDS_PRIOR[0] + cohort.holds, _HOLDS_PRIOR[1] + cohort.fails
    c, weights = holds / (holds + fails) if cohort.confirming else 1.0, _MOVES_PRIOR + cohort.moves
    return c, _first_response(weights / weights.sum(axis=1, keepdims=True), c)


def expected_rate(cohort: Cohort) -> float:
    c, q = chances(cohort)
    return float(cohort.confirmed + cohort.awaiting * c + (cohort.possible * q).sum()) / cohort.subjects


def draw_counts(cohort: Cohort, draws: int, rng: np.random.Generator, to_enroll: int = 0) -> tuple[Ints, Ints]:
    """Each draw's confirmed responders in the end: among the enrolled subjects, and among those still to enroll."""
    c = rng.beta(_HOLDS_PRIOR[0] + cohort.holds, _HOLDS_PRIOR[1] + cohort.fails, draws) if cohort.confirming else 1.0
    weights = rng.standard_gamma((_MOVES_PRIOR + cohort.moves)[..., None], (LAST, 3, draws))
    q = np.minimum(_first_response(weights / weights.sum(axis=1, keepdims=True), c), 1)
    enrolled = cohort.confirmed + rng.binomial(cohort.awaiting, c, draws)
    return enrolled + rng.binomial(cohort.possible[:, None], q).sum(axis=0), rng.binomial(to_enroll, q[0])
