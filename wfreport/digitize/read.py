"""The course of a reading: the page, its panels, the chosen one's axis, its bars, and the checks."""

from dataclasses import replace
from pathlib import Path

from wfreport import limits
from wfreport.digitize.axis import axes_of
from wfreport.digitize.bars import read_bars
from wfreport.digitize.checks import checked
from wfreport.digitize.ink import Ink, inks
from wfreport.digitize.levels import inked_panels
from wfreport.digitize.model import Axis, Box, Panel, Reading, Request, Seen, Sheet, Unreadable, Unseen
from wfreport.digitize.order import direction
from wfreport.digitize.panels import parted
from wfreport.digitize.pdf import Page, open_pdf
from wfreport.digitize.pictures import chosen_page, read_picture
from wfreport.digitize.rectangles import drawn_rows
from wfreport.digitize.scale import calibrate
from wfreport.errors import InputError
from wfreport.words import count, few

_SEARCHED_PAGES, _SEARCHED_PICTURES = 60, 8

Found = dict[Panel, list[Axis]]


def read_figure(path: Path, request: Request, seen: Seen) -> Reading:
    """`seen` is filled on the way, so that it tells how far a refused reading came."""
    sheet = _sheet(path, request, seen)
    seen.pixels = sheet.pixels
    refusals: list[tuple[Unseen, Seen]] = []
    for ink in inks(sheet.pixels):
        try:
            return _read(sheet, ink, request, seen)
        except Unseen as refusal:
            refusals.append((refusal, replace(seen)))
    first, state = max(refusals, key=lambda pair: bool(pair[1].panels))
    vars(seen).update(vars(state))
    raise first


def _sheet(path: Path, request: Request, seen: Seen) -> Sheet:
    try:
        limits.check(path.stat().st_size, limits.FIGURE_BYTES, f"{path.name}: bytes", "Save the figure's page alone.")
        with path.open("rb") as file:
            is_pdf = b"%PDF-" in (head := file.read(1024)) and not head.startswith((b"\x89PNG", b"\xff\xd8"))
        if not is_pdf:
            return read_picture(path, request)
        document = open_pdf(path)
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Give the path of a PDF or a picture.") from None
    with_page = request.page or len(document) < 2
    number = chosen_page(path, len(document), request) if with_page else _search(path, document, request)
    seen.page = number if len(document) > 1 else None
    return _page_sheet(Page(document, number, request))


def _page_sheet(page: Page) -> Sheet:
    return page.sheet(for_picture=not drawn_rows(page.shapes))


def _search(path: Path, document: list[object], request: Request) -> int:
    """The one page that shows a waterfall."""
    ask = InputError(f"{path.name} has {len(document)} pages. Choose the figure's with --page.")
    if len(document) > _SEARCHED_PAGES:
        raise ask
    pages = {number: Page(document, number, request) for number in range(1, len(document) + 1)}
    likely = {number: page for number, page in pages.items() if page.has_picture or drawn_rows(page.shapes)}
    if len(likely) > _SEARCHED_PICTURES:
        raise ask
    sheets = ((number, _page_sheet(page)) for number, page in likely.items())
    found = [number for number, sheet in sheets if any(_panels(sheet, next(inks(sheet.pixels))).values())]
    if len(found) == 1:
        return found[0]
    raise InputError(f"{ask} Pages {few(found, 10)} seem to show a waterfall." if found else str(ask))


def _panels(sheet: Sheet, ink: Ink) -> Found:
    """The panels in reading order. One without labels of its own shares the axis of its left neighbor."""
    panels = [panel for row in drawn_rows(sheet.shapes) for panel in parted(ink, row)]
    if (not panels or not sheet.all_drawn) and ink.mask.mean() < 0.7:  # more ink than that is a photograph
        panels += [panel for panel in inked_panels(ink) if not any(panel.box.meets(drawn.box) for drawn in panels)]
    largest = max((panel.area for panel in panels), default=0)
    large = [panel for panel in panels if panel.area > 0.15 * largest]
    found: Found = {}
    for panel in sorted(panels, key=lambda panel: -panel.area):
        if not any(other.area > 2 * panel.area and _plot(other, found[other]).meets(panel.box) for other in found):
            found[panel] = axes_of(ink, sheet.numbers, panel, _room(ink, panel, [*large, *found]))
    for panel in sorted(found, key=lambda panel: panel.box.left):
        left = [other for other in found if abs(other.zero - panel.zero) <= 1.5 and other.box.left < panel.box.left]
        if left and not found[panel]:
            found[panel] = found[max(left, key=lambda other: other.box.left)]
        is_sorted = len(panel.spans) > 5 and direction([span.height for span in panel.spans], 1.5, 0.8)
        least = 0.15 if is_sorted else 0.5 if any(found.values()) else 2  # to keep its number, though it cannot be read
        if not found[panel] and (len(panel.spans) < 6 or panel.area < least * largest):
            del found[panel]
    lines: list[list[Panel]] = []
    for panel in sorted(found, key=lambda panel: panel.zero):
        if lines and panel.box.top < max(other.box.bottom for other in lines[-1]):
            lines[-1].append(panel)
        else:
            lines.append([panel])
    return {panel: found[panel] for line in lines for panel in sorted(line, key=lambda panel: panel.box.left)}


def _room(ink: Ink, panel: Panel, others: list[Panel]) -> Box:
    """Where a panel's labels may be: not past the bars of another to its left, above it or below it."""
    own, boxes = panel.box, [other.box for other in others]
    beside = [box.right + 2 for box in boxes if box.right <= own.left and own.within(box).height > 0]
    stacked = [box for box in boxes if own.within(box).width > 0]
    return Box(
        max(beside, default=0),
        max((box.bottom for box in stacked if box.bottom < own.top), default=0),
        own.left,
        min((box.top for box in stacked if box.top > own.bottom), default=len(ink.mask)),
    )


def _plot(panel: Panel, axes: list[Axis]) -> Box:
    """A panel's bars with its axis: whatever else lies there is its frame, legend or notes."""
    boxes = [panel.box, *(label.box for axis in axes[:1] for label in axis.labels)]
    left, top, right, bottom = zip(*boxes, strict=True)
    return Box(max(min(left), panel.box.left - 0.2 * panel.box.width), min(top), max(right), max(bottom))


def _read(sheet: Sheet, ink: Ink, request: Request, seen: Seen) -> Reading:
    found = _panels(sheet, ink)
    seen.panels, seen.chosen, seen.axis, seen.scale, seen.bars = list(found), None, None, None, []
    if not found:
        raise Unseen(
            "No waterfall was found: no upright bars that hang from a common zero line. If the page holds one, take "
            "it with --page and --crop, with its y axis."
        )
    panel, axes = _chosen(found, request, seen) if any(found.values()) else (seen.panels[0], [])
    seen.chosen = panel
    if not axes:
        raise Unseen(
            "Something like bars was found, but no column of tick labels left of it. If it is a waterfall, keep its y "
            "axis and labels inside --crop, or use a larger picture."
        )
    seen.axis = axes[0]
    seen.axis, seen.scale = calibrate(axes, panel, request.ticks)
    cautions = read_bars(ink, panel, seen.axis, request.n, seen)
    return checked(ink, panel, seen.axis, seen.scale, seen.bars, sheet.grain, cautions)


def _chosen(found: Found, request: Request, seen: Seen) -> tuple[Panel, list[Axis]]:
    first = seen.panels[0]
    if len(found) == 1 and request.panel:  # groups on one axis count as panels where there are no others
        seen.panels = [replace(first, groups=(group,)) for group in first.groups]
        found = dict.fromkeys(seen.panels, found[first])
    if (request.panel or 1) > len(found):
        raise Unreadable(f"The figure shows {count(len(found), 'panel')}, so there is no --panel {request.panel}.")
    if request.panel or len(found) == 1:
        return list(found.items())[(request.panel or 1) - 1]
    raise Unreadable(f"The figure shows {len(found)} panels, which the check picture numbers. Choose one with --panel.")
