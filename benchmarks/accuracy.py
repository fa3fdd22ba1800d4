"""How the projection and the forecast do on finished trials: `python benchmarks/accuracy.py TRIAL.csv ...`.

Each file has the columns subject, day and sld, and a subject's first row is the baseline. A look draws subjects with
replacement, each with a start uniform over the days before the look, until enough have a scan. A subject leaves 0 to 14
days after the last scan. Arms are pooled, and every setting is the default. A look at the response rate takes its
subjects scanned or not, and their responses come from the sizes alone.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from wfreport.derive.recist import CR, MISSING, PD, PR, SD, Assessments, Rules
from wfreport.derive.responses import AWAITING, CONFIRMED, ENDED, ResponseTimeline
from wfreport.derive.scans import computed_change, round_change
from wfreport.derive.timeline import Timeline
from wfreport.engine.fit import fit
from wfreport.engine.prediction import predict
from wfreport.engine.sample import Settings
from wfreport.engine.scoring import score_look
from wfreport.engine.summaries import interval, mean, place_of
from wfreport.results.backtest_rate import score_rate
from wfreport.results.statistics import sample_of

LOOKS = {"main": (37, 270), "early": (20, 150), "late": (80, 540)}  # subjects, and days of enrollment
RATE_LOOK = (40, 270)
RATE_DRAWS = 2000
LEAVING_DAYS = 14
THRESHOLDS = np.array([0.0, -30.0, -50.0])
SAID = {"10%": (0.05, 0.15), "50%": (0.4, 0.6), "90%": (0.85, 0.95)}


@dataclass(frozen=True)
class Trial:
    """A list entry per subject: the days and the changes of the post-baseline scans."""

    days: list[np.ndarray]
    changes: list[np.ndarray]


def read_trial(path: Path) -> Trial:
    rows = pd.read_csv(path)
    base = rows.groupby("subject")["sld"].transform("first")
    rows["change"] = round_change(computed_change(rows["sld"].to_numpy(), base.to_numpy()))
    rows = rows[rows.duplicated("subject") & (rows["day"] > 1)].dropna(subset="change").sort_values("day")
    subjects = [own for _, own in rows.groupby("subject")]
    return Trial(*([own[name].to_numpy(dtype=float) for own in subjects] for name in ("day", "change")))


def enroll(trial: Trial, subjects: int, days: int, rng: np.random.Generator) -> Timeline:
    chosen, starts = [], []
    while len(chosen) < subjects:
        one, start = rng.integers(len(trial.days)), rng.uniform(0, days)
        if start + trial.days[one][0] <= days:
            chosen.append(one)
            starts.append(start)
    return timeline_of(trial, chosen, np.array(starts), rng)


def timeline_of(trial: Trial, chosen: list[int], starts: np.ndarray, rng: np.random.Generator) -> Timeline:
    subjects = len(chosen)
    day, change = (np.concatenate([values[one] for one in chosen]) for values in (trial.days, trial.changes))
    subject = np.repeat(np.arange(subjects), [len(trial.days[one]) for one in chosen])
    end = np.array([trial.days[one][-1] for one in chosen]) + rng.integers(0, LEAVING_DAYS + 1, subjects)
    never = np.full(subjects, np.nan)
    return Timeline(np.zeros(subjects, dtype=bool), end, never, never, subject, day, change).shifted(starts)


def waterfall_look(trial: Trial, subjects: int, days: int, rng: np.random.Generator) -> dict[str, float]:
    timeline = enroll(trial, subjects, days, rng)
    fitted = fit(sample_of(timeline.at(days, True), np.ones(subjects, dtype=bool)), Settings(seed=rng.integers(2**31)))
    prediction = predict(fitted)
    look = score_look(fitted, timeline.at(np.inf, True).best, THRESHOLDS, prediction)
    band, confidence, final = look.prediction, look.adjusted.confidence, look.final
    means, at = mean(prediction.change, prediction.final / subjects), place_of(prediction.change, THRESHOLDS)
    low, high = interval(means, 0.95)
    found = {
        "area, observed": look.unadjusted.area,
        "area, projected": look.adjusted.area,
        "bias of the projected mean": look.adjusted.mean - final.mean,
        "bias of the draws' mean": means.mean() - final.mean,
        **{f"band holds at {t:g}": held for t, held in zip(THRESHOLDS, band.holds(final.share), strict=True)},
        "band holds": band.holds(final.share).mean(),
        "mean's interval holds": low - 1e-9 <= final.mean <= high + 1e-9,
        "confidence band holds": confidence.holds(final.share).mean(),
        "band's width": (band.high - band.low).mean(),
        "confidence band's width": (confidence.high - confidence.low).mean(),
        "no width, though one could cross": ((band.high == band.low) & (prediction.most > prediction.least)[at]).any(),
    }
    # Every count at -30 is a target. A look gives, for each thing said, the one target that came nearest to it.
    targets = np.arange(subjects + 1)
    chance = (prediction.final[:, at[1], None] >= targets).mean(axis=0)
    for said, (least, most) in SAID.items():
        target = np.argmin(np.abs(chance - (least + most) / 2))
        if least <= chance[target] <= most:
            found |= {f"said {said}": chance[target], f"said {said}, true": final.share[1] * subjects + 1e-6 >= target}
    return found


def measure(trial: Trial, size: tuple[int, int], looks: int, seed: int) -> pd.Series:
    rng = np.random.default_rng(seed)
    found = pd.DataFrame([waterfall_look(trial, *size, rng) for _ in range(looks)]).astype(float).mean()
    found["area ratio"] = found["area, projected"] / found["area, observed"]
    found["width ratio"] = found["band's width"] / found["confidence band's width"]
    return found


def assessments_of(days: np.ndarray, changes: np.ndarray) -> Assessments:
    """Through the first PD, which is growth of 20% or more from the nadir, baseline included."""
    found, nadir = [], 100.0
    for day, size in zip(days, 100 + changes, strict=True):
        if size > nadir and size >= 1.2 * nadir - 1e-9:
            return (*found, (int(day), PD))
        found.append((int(day), CR if size <= 0 else PR if size <= 70 else SD))
        nadir = min(nadir, size)
    return tuple(found)


def rate_look(trial: Trial, assessments: list[Assessments], rng: np.random.Generator) -> dict[str, float]:
    subjects, days = RATE_LOOK
    chosen, starts = rng.integers(len(trial.days), size=subjects).tolist(), rng.uniform(0, days, subjects)
    timeline = timeline_of(trial, chosen, starts, rng)
    visits = ResponseTimeline(Rules(), starts, [assessments[one] for one in chosen], [])
    standing, final = visits.at(days, timeline), (visits.at(np.inf, timeline).state == CONFIRMED).mean()
    look = score_rate(standing, np.ones(subjects, dtype=bool), visits.rules, final, 0.95, RATE_DRAWS, rng)
    responding = np.isin(standing.state, (CONFIRMED, AWAITING)).sum()
    seen = ((standing.state == ENDED) | [course.bor != MISSING for course in standing.courses]).sum()
    return {
        "final rate": final,
        "error, observed": abs(look.observed - final),
        "error, with awaiting": abs(responding / subjects - final),
        "error, with awaiting, of assessed or ended": abs(responding / max(seen, 1) - final),
        "error, forecast": abs(look.forecast - final),
        "bias, observed": look.observed - final,
        "bias, forecast": look.forecast - final,
        "interval holds": look.held,
        "interval's width": look.width,
    }


def measure_rate(trial: Trial, looks: int, seed: int) -> pd.Series:
    rng, assessments = np.random.default_rng(seed), list(map(assessments_of, trial.days, trial.changes))
    found = 100 * pd.DataFrame([rate_look(trial, assessments, rng) for _ in range(looks)]).mean()
    found["error ratio"] = found["error, forecast"] / found["error, observed"]
    return found


def show(title: str, size: tuple[int, int], columns: dict[str, pd.Series]) -> None:
    table = pd.DataFrame(columns)
    print(f"\n{title}: {size[0]} subjects over {size[1]} days")
    print(table.assign(average=table.mean(axis=1)).round(3).to_string(), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trials", nargs="+", type=Path)
    parser.add_argument("--looks", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", choices=("waterfall", "response"))
    arguments = parser.parse_args()
    trials = {path.stem: read_trial(path) for path in arguments.trials}
    looks, seed = arguments.looks, arguments.seed
    if arguments.only != "response":
        for name, size in LOOKS.items():
            show(f"The {name} look", size, {t: measure(trial, size, looks, seed) for t, trial in trials.items()})
    if arguments.only != "waterfall":
        columns = {t: measure_rate(trial, looks, seed) for t, trial in trials.items()}
        show("The response rate, in percent", RATE_LOOK, columns)


if __name__ == "__main__":
    main()
