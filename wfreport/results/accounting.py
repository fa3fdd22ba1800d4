"""Who is in the curves and who is not: subjects.csv, excluded.csv and their counts."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from wfreport.derive.derivation import EXCLUSIONS, Derivation
from wfreport.derive.roster import POOLED
from wfreport.derive.timeline import CLOSING_REASONS, State
from wfreport.engine.sample import Floats, Mask
from wfreport.results.table import Row, plain
from wfreport.spec.dates import iso_day

CLOSED_STATS = dict(
    zip(
        ("n_open", "n_ended", "n_progressed", "n_therapy", "n_gone", "n_grew", "n_stalled"),
        CLOSING_REASONS,
        strict=True,
    )
)


def state_columns(state: State, rows: Mask, event: Floats) -> dict[str, object]:
    return {
        "CBTSC": state.best[rows],
        "BESTSCAN": state.best_scan[rows],
        "NSCANS": state.scans[rows],
        "ONGOFL": np.where(state.ongoing[rows], "Y", "N"),
        "OPENFL": np.where(state.open[rows], "Y", "N"),
        "PEVENT": event,
        "CLOSED": np.array(CLOSING_REASONS)[state.closed[rows]],
    }


def subject_frame(derivation: Derivation, group: str, members: Mask, event: Floats) -> pd.DataFrame:
    state, scans = derivation.state, derivation.scans
    rows = members & (state.scans > 0)
    best = scans.take(state.best_row[rows])
    mask = derivation.study.mask
    return pd.DataFrame(
        {
            "USUBJID": derivation.roster.ids[rows],
            "GROUP": group,
            **state_columns(state, rows, event),
            "SRCROW": best.data.rows,
            "ADT": list(map(iso_day, best.day)),
            "ADY": best.data.numbers("ADY"),
            "AVISIT": list(map(mask, best.data.text("AVISIT"))),
            "RESPONSE": "" if derivation.response is None else list(map(mask, derivation.response[rows])),
        }
    )


def excluded_frame(derivation: Derivation) -> pd.DataFrame:
    roster, rows = derivation.roster, derivation.exclusion != ""
    reasons = np.array([EXCLUSIONS[key] for key in derivation.exclusion[rows]], dtype=object)
    return pd.DataFrame({"USUBJID": roster.ids[rows], "GROUP": roster.group[rows], "REASON": reasons})


def accounting_rows(derivation: Derivation) -> Iterator[Row]:
    """Subjects who are not enrolled need not belong to a group, so they are counted for the study as a whole."""
    state, exclusion = derivation.state, derivation.exclusion
    keys = list(EXCLUSIONS)
    yield plain(POOLED, "n_adsl", len(exclusion))
    yield from (plain(POOLED, f"n_{key}", (exclusion == key).sum()) for key in keys[:2])
    yield plain(POOLED, "n_without_scan", (derivation.roster.enrolled & (state.scans == 0)).sum())
    for group, members in derivation.members.items():
        shown = members & (state.scans > 0)
        yield plain(group, "n_enrolled", members.sum())
        yield plain(group, "n_excluded", (members & ~shown).sum())
        yield from (plain(group, f"n_{key}", (members & (exclusion == key)).sum()) for key in keys[2:])
        yield plain(group, "n_ongoing", (shown & state.ongoing).sum())
        yield from (plain(group, stat, (shown & (state.closed == i)).sum()) for i, stat in enumerate(CLOSED_STATS))
