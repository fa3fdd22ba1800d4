"""One data cut, from its spec to every number."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from wfreport import limits
from wfreport.derive.derivation import Derivation, derive
from wfreport.derive.study import Study, load_study
from wfreport.derive.subset import narrowed
from wfreport.engine.fit import Fit, fit
from wfreport.engine.prediction import Prediction, predict
from wfreport.engine.sample import Mask, Sample
from wfreport.errors import Finding, Findings, InputError
from wfreport.results import accounting, comparisons, statistics
from wfreport.results.annotations import Annotations, annotations
from wfreport.results.cautions import cautions
from wfreport.results.controls import Bars, read_control
from wfreport.results.provenance import Provenance, tracing
from wfreport.results.response import Responses, responses
from wfreport.results.table import ADJUSTED, CONTROL, Results, Row, plain
from wfreport.spec.load import SpecFile
from wfreport.spec.model import Spec


@dataclass(frozen=True)
class Inputs:
    study: Study
    controls: tuple[Bars, ...]
    findings: tuple[Finding, ...]  # on the controls
    provenance: Provenance


@dataclass(frozen=True)
class Analysis:
    derivation: Derivation
    annotations: Annotations
    controls: tuple[Bars, ...]
    fits: dict[str, Fit]  # the groups that have a curve, in page order
    control_fits: dict[str, Fit]
    comparisons: tuple[tuple[str, str], ...]  # group, versus
    cautions: dict[str, list[str]]  # for each group, the codes of the findings on its fit
    subjects: pd.DataFrame
    excluded: pd.DataFrame
    curves: pd.DataFrame
    responses: Responses | None
    results: Results
    findings: tuple[Finding, ...]
    subsets: dict[str, "Analysis"] = field(default_factory=dict)  # for each output with `where`, by its name

    @property
    def spec(self) -> Spec:
        return self.derivation.study.file.spec

    def result_frame(self) -> pd.DataFrame:
        """results.csv: SUBSET is blank, or names the output whose subjects a row is about."""
        frames = [own.results.frame().assign(SUBSET=name) for name, own in {"": self, **self.subsets}.items()]
        return pd.concat(frames, ignore_index=True)

    @property
    def shown_comparisons(self) -> list[tuple[str, str]]:
        return self.one_way(self.comparisons)

    def one_way(self, pairs: tuple[tuple[str, str], ...]) -> list[tuple[str, str]]:
        """Of a pair that is compared both ways, pages show the later group against the earlier."""
        order = list(self.derivation.members)
        return [(a, b) for a, b in pairs if (b, a) not in pairs or order.index(a) > order.index(b)]


def read_inputs(file: SpecFile, frames: Mapping[str, pd.DataFrame] | None = None) -> Inputs:
    findings = Findings()
    with tracing(file, frames or {}) as provenance:
        study = load_study(file, frames or {})
        with study.arms.errors():
            controls = [read_control(file, i, findings) for i in range(len(file.spec.controls))]
    mask = study.mask
    shown = tuple(
        replace(bars, label=f"Control {i}" if mask.hides(bars.label) else bars.label, source=mask(bars.source))
        for i, bars in enumerate(controls, 1)
    )
    return Inputs(study, shown, tuple(map(mask.finding, findings)), provenance[0])


def analyze(inputs: Inputs) -> Analysis:
    """The whole study, then each output that is about some of its subjects."""
    derivation, outputs = derive(inputs.study), inputs.study.file.spec.outputs
    findings, remarks, subsets = Findings((*derivation.findings, *inputs.findings)), Findings(), {}
    shown = annotations(derivation, findings)
    for name in (name for name, own in outputs.items() if own.include and own.where):
        if own := narrowed(derivation, name, remarks):
            subsets[name] = _estimate(own, inputs.controls, shown, Findings())
            remarks += [replace(f, message=f"outputs.{name}, {f.message}") for f in subsets[name].findings]
    for remark in remarks:
        findings.add(inputs.study.mask.finding(remark))
    return replace(_estimate(derivation, inputs.controls, shown, findings), subsets=subsets)


def _estimate(derivation: Derivation, controls: tuple[Bars, ...], shown: Annotations, findings: Findings) -> Analysis:
    spec, members = derivation.study.file.spec, derivation.members
    fits, control_fits = _fit_groups(derivation, controls)
    doubts = {group: cautions(group, fitted) for group, fitted in fits.items()}
    pairs = [(group, versus) for group, versus in comparisons.arm_pairs(derivation) if group in fits and versus in fits]
    pairs += [(group, label) for label in control_fits for group in fits]
    rows, curves = list(accounting.accounting_rows(derivation)), []
    for group in members:
        if group not in fits:
            findings.note("no-curve", f"{group} has no subject with a counted scan, and so no curve.")
            rows += [plain(group, "n", 0), plain(group, "n", 0, curve=ADJUSTED)]
            continue
        prediction, others = predict(fits[group]), [versus for own, versus in pairs if own == group]
        rows += _group_rows(derivation, group, prediction, others, fits, control_fits)
        curves.append(statistics.curve_frame(fits[group], prediction))
        curves[-1].insert(0, "GROUP", group)
        findings += doubts[group]
        if spec.names("sensitivity"):
            rows += _sensitivity_rows(derivation, group, members[group], fits[group], findings)
    for label, control in control_fits.items():
        rows += statistics.curve_rows(label, CONTROL, comparisons.sides(control, "versus")[ADJUSTED], spec)
    found = responses(derivation, controls, findings)
    subjects = [accounting.subject_frame(derivation, group, members[group], fits[group].event) for group in fits]
    return Analysis(
        derivation=derivation,
        annotations=shown,
        controls=controls,
        fits=fits,
        control_fits=control_fits,
        comparisons=tuple(pairs),
        cautions={group: [finding.code for finding in found] for group, found in doubts.items()},
        subjects=pd.concat(subjects, ignore_index=True),
        excluded=accounting.excluded_frame(derivation),
        curves=pd.concat(curves, ignore_index=True),
        responses=found,
        results=Results([*rows, *(found.rows if found else ())]),
        findings=tuple(findings),
    )


def _fit_groups(derivation: Derivation, controls: tuple[Bars, ...]) -> tuple[dict[str, Fit], ...]:
    """The groups that have a scan, and the controls."""
    file, members = derivation.study.file, derivation.members
    own = {group: statistics.sample_of(derivation.state, rows) for group, rows in members.items()}
    others = {bars.label: Sample.finished(bars.heights) for bars in controls}
    if set(own) & set(others):
        raise InputError(f"{file.at('controls')}: a control has the name of a group. Give it another label.")
    settings, largest = statistics.settings_of(file.spec.method), max(len(s.best) for s in (own | others).values())
    what = f"{file.at('method', 'draws')}: draws times subjects in a group"
    limits.check(largest * settings.draws, limits.DRAWS_TIMES_SUBJECTS, what, "Use fewer draws.")
    return tuple({name: fit(s, settings) for name, s in samples.items() if len(s.best)} for samples in (own, others))


def _group_rows(
    derivation: Derivation, group: str, prediction: Prediction, others: list[str], *fits: dict[str, Fit]
) -> Iterator[Row]:
    """`fits` are those of the groups, then those of the controls."""
    spec, state, fitted = derivation.study.file.spec, derivation.state, fits[0][group]
    sides = comparisons.sides(fitted, "own")
    for kind, side in sides.items():
        yield from statistics.curve_rows(group, kind, side, spec, prediction if kind == ADJUSTED else None)
    yield from statistics.target_rows(group, fitted, prediction, spec.targets)
    yield from statistics.model_rows(group, fitted, state.ongoing[derivation.members[group] & (state.scans > 0)])
    for versus in others:
        yield from comparisons.contrast_rows(group, sides, versus, fits[0], fits[1], spec.all_thresholds)


def _sensitivity_rows(
    derivation: Derivation, group: str, members: Mask, main: Fit, findings: Findings
) -> Iterator[Row]:
    """One assumption is changed at a time."""
    unfiltered = statistics.sample_of(derivation.timeline.at(derivation.roster.cutoff, use_filter=False), members)
    mle = fit(main.sample, replace(main.settings, estimator="mle"))
    if not mle.identified:
        findings.note(
            "sensitivity", f"{group}: the data do not identify the MLE, so it is one of many that fit as well."
        )
    for variant, curve in (
        ("nofilter", fit(unfiltered, main.settings).adjusted),
        ("mle", mle.adjusted),
        ("deepest", statistics.leftover_at_deepest(main.adjusted)),
    ):
        yield from statistics.variant_rows(group, variant, curve, derivation.study.file.spec.all_thresholds)
