"""A report as a model, apart from any format: its TLFs, their words, and the frame of every page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from wfreport.derive.blinding import Mask
from wfreport.errors import InputError
from wfreport.render.chart import Figure
from wfreport.render.fonts import Fonts
from wfreport.render.labels import level_text
from wfreport.render.table import Column, Line, Table
from wfreport.render.templates import RIGHT, Templates
from wfreport.results.provenance import Provenance
from wfreport.spec.dates import date9
from wfreport.spec.load import SpecFile
from wfreport.version import __version__
from wfreport.words import clean, natural

Part = Table | Figure  # each starts a page

# ICH E3: disposition in 14.1, efficacy in 14.2, methods in 16.1.9, exclusions in 16.2.3, responses in 16.2.6.
CATALOG = {
    "overview": ("Summary", ""),
    "accounting": ("Table", "14.1.1"),
    "waterfall": ("Figure", "14.2.1"),
    "adjusted": ("Figure", "14.2.2"),
    "spider": ("Figure", "14.2.3"),
    "summary": ("Table", "14.2.4"),
    "probabilities": ("Table", "14.2.5"),
    "overlay": ("Figure", "14.2.6"),
    "contrasts": ("Table", "14.2.7"),
    "sensitivity": ("Table", "14.2.8"),
    "methods": ("Appendix", "16.1.9.1"),
    "checks": ("Appendix", "16.1.9.2"),
    "exclusions": ("Listing", "16.2.3"),
    "subjects": ("Listing", "16.2.6"),
    "enrollment": ("Table", "14.1.2"),
    "disposition": ("Table", "14.1.3"),
    "followup": ("Figure", "14.1.4"),
    "completeness": ("Table", "14.1.5"),
    "backtest_cut": ("Figure", "14.2.9.1"),
    "backtest_replicates": ("Figure", "14.2.9.2"),
    "backtest_table": ("Table", "14.2.9.3"),
    "trend": ("Figure", "14.2.10.1"),
    "trend_table": ("Table", "14.2.10.2"),
}
_PAGE_SIZES = {"letter": (792.0, 612.0), "a4": (841.89, 595.28)}


@dataclass(frozen=True)
class Tlf:
    name: str
    kind: str
    number: str
    titles: tuple[str, ...]
    footnotes: tuple[str, ...]
    parts: tuple[Part, ...]

    @property
    def label(self) -> str:
        return f"{self.kind} {self.number}".strip()

    @property
    def stem(self) -> str:
        return "-".join([*self.label.lower().split(), self.name])


@dataclass(frozen=True)
class Report:
    tlfs: tuple[Tlf, ...]
    templates: Templates
    fonts: Fonts
    size: tuple[float, float]
    context: Mapping[str, Any]

    def band(self, name: str, page: int, pages: int) -> list[str]:
        """The lines of the header or the footer. No template can take a DMC session's mark off the page."""
        lines, mark = (
            self.templates.sections(name, page=page, pages=pages)[0],
            f"{self.context['session']} session".upper(),
        )
        if name == "header" and self.context["session"] and mark not in " ".join(lines).upper():
            return [RIGHT + mark, *lines]
        return lines


class Composer:
    """Gathers the TLFs that a spec asks for, with their numbers, titles and footnotes."""

    def __init__(self, file: SpecFile, provenance: Provenance, mask: Mask, session: str | None, **context: Any) -> None:
        self.file, self.mask, spec = file, mask, file.spec
        settings = mask.settings(spec)
        sources = [
            {"role": s.role, "name": mask(s.name), "sha256": s.sha256} for s in (*provenance.inputs, provenance.spec)
        ]
        self.context = {
            "study": settings["study"],
            "cutoff": date9(spec.cutoff) if spec.cutoff else None,
            "population": settings["population"]["label"]
            or ("Analysis Population" if spec.population.where else "All Subjects"),
            "status": spec.status,
            "session": session,
            "level": level_text(spec),
            "sources": sources[:-1],
            "spec": sources[-1],
            "version": __version__,
            "run_id": provenance.run_id,
            "created": f"{date9(provenance.created)} {provenance.created:%H:%M} UTC",
        } | context
        self.templates = Templates(provenance.templates, self.context, mask)
        fonts = {source.role: source.path for source in provenance.inputs}
        self.fonts = Fonts(fonts.get("font"), fonts.get("bold_font"))
        self.tlfs: list[Tlf] = []

    def add(self, name: Any, parts: Sequence[Part], cautions: Sequence[str] = (), **facts: Any) -> None:
        """Cautions lead the footnotes, whatever the template says. A template's third section is a table of text."""
        if not self.file.spec.wants(name):
            return
        titles, footnotes, body = [*self.templates.sections(name, **facts), [], []][:3]
        kind, number = CATALOG[name]
        if own := self.file.spec.outputs.get(name):
            asked_by = self.file.at("outputs", name)
            if own.number and not self.mask.hides(own.number):  # it goes into a file's name
                number = own.number
            if own.title:
                titles = [
                    *(self.templates.inline(line, asked_by, **facts) for line in own.title),
                    self.context["population"],
                ]
            footnotes = [*footnotes, *(self.templates.inline(line, asked_by, **facts) for line in own.footnotes)]
        if body:
            lines = [Line([clean(cell) for cell in line.partition("|")[::2]], gap=True) for line in body]
            parts = [*parts, Table([Column("Item", "left"), Column("In this run", "left")], lines)]
        tlf = Tlf(
            name,
            kind,
            number,
            tuple(map(clean, titles)) or ("",),
            tuple(map(clean, (*cautions, *footnotes))),
            tuple(parts),
        )
        if twin := next((other for other in self.tlfs if other.label.lower() == tlf.label.lower()), None):
            raise InputError(f"{self.file.at('outputs')}: {twin.name} and {name} are both {tlf.label}. Renumber one.")
        self.tlfs.append(tlf)

    def report(self) -> Report:
        if not self.tlfs:
            raise InputError(f"{self.file.at('outputs')}: it leaves a report with no page. Add one of its outputs.")
        tlfs = tuple(sorted(self.tlfs, key=lambda tlf: (tlf.name != "overview", natural(tlf.number))))
        return Report(tlfs, self.templates, self.fonts, _PAGE_SIZES[self.file.spec.page.size], self.context)
