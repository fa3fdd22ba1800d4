"""Tables in the TLF manner: three rules and one under each spanning head, decimal alignment, repeated heads."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from wfreport.errors import InputError
from wfreport.render.kit.fonts import LEADING, Fonts
from wfreport.render.kit.sketch import BLACK, Sketch, Style, Text

_RULE, _SPAN_RULE = Style(BLACK, 0.6), Style(BLACK, 0.3)
_PAD, _INDENT, _GAP = 4.0, 10.0, 4.0
_WHOLE_PART = re.compile(r"\D*\d+|NE|")


class Column(NamedTuple):
    head: str
    align: Literal["left", "center", "decimal"] = "decimal"
    span: str = ""  # a head over this column and its neighbors that share it


class Line(NamedTuple):
    cells: Sequence[str]
    indent: int = 0
    gap: bool = False  # space above
    heading: bool = False  # one cell across the table, repeated when its rows go on to the next page


def heading(text: str) -> Line:
    return Line([text], gap=True, heading=True)


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    lines: Sequence[Line]
    shares_page: bool = False  # with the next table, if all of that fits below

    @property
    def spans(self) -> list[tuple[str, int, int]]:
        """Each run of columns under one spanning head: its text, first column and the column after its last."""
        starts = [i for i, c in enumerate(self.columns) if i == 0 or c.span != self.columns[i - 1].span]
        return [(self.columns[a].span, a, b) for a, b in zip(starts, [*starts[1:], len(self.columns)], strict=True)]


class Layout:
    """A table measured for a width."""

    def __init__(self, table: Table, fonts: Fonts, width: float) -> None:
        self.table, self.fonts, self.width = table, fonts, width
        rows = [line for line in table.lines if not line.heading]
        self.wholes: dict[str, float] = {}  # for a number, the width left of its decimal point
        self.extents = [self._extent(i, column, rows) for i, column in enumerate(table.columns)]
        self.widths = self._widths()
        self.edges = [sum(self.widths[:i]) for i in range(len(self.widths) + 1)]
        self.head, self.head_height = self._head()

    def _extent(self, i: int, column: Column, rows: list[Line]) -> tuple[float, float]:
        """How far the cells reach left and right of their anchor."""
        measure = self.fonts.width
        cells = {(row.cells[i], row.indent if i == 0 else 0) for row in rows}
        if column.align != "decimal":
            return 0.0, max((measure(cell) + indent * _INDENT for cell, indent in cells), default=0.0)
        self.wholes |= {cell: measure(found[0]) for cell, _ in cells if (found := _WHOLE_PART.match(cell))}
        left = max((self.wholes[cell] for cell, _ in cells), default=0.0)
        return left, max((measure(cell) - self.wholes[cell] for cell, _ in cells), default=0.0)

    def _widths(self) -> list[float]:
        """Share out spare room. Where there is none, wrap the widest text columns."""
        columns = self.table.columns
        words = [max(self.fonts.width(word, bold=True) for word in column.head.split(" ")) for column in columns]
        wanted = [max(sum(extent), word) + 2 * _PAD + 0.1 for extent, word in zip(self.extents, words, strict=True)]
        if sum(wanted) <= self.width:
            numbers = [1.0 if column.align != "left" or len(columns) > 6 else 0.4 for column in columns]
            return [w + (self.width - sum(wanted)) * n / sum(numbers) for w, n in zip(wanted, numbers, strict=True)]
        flexible = sorted((i for i, column in enumerate(columns) if column.align == "left"), key=wanted.__getitem__)
        room = self.width - sum(w for i, w in enumerate(wanted) if i not in flexible)
        for done, i in enumerate(flexible):
            wanted[i] = min(wanted[i], max(room / (len(flexible) - done), 40))
            room -= wanted[i]
        return wanted

    def _head(self) -> tuple[Sketch, float]:
        """The column heads, hanging from y = 0."""
        sketch, edges = Sketch(), self.edges
        spans = [
            (self.fonts.wrap(text, edges[b] - edges[a] - 2 * _PAD, bold=True), a, b)
            for text, a, b in self.table.spans
            if text
        ]
        heads = [
            self.fonts.wrap(c.head, w - 2 * _PAD, bold=True)
            for c, w in zip(self.table.columns, self.widths, strict=True)
        ]
        upper = max((len(lines) * LEADING + 3 for lines, _, _ in spans), default=0)
        height = upper + max(map(len, heads)) * LEADING + 6
        for lines, a, b in spans:
            sketch.line(edges[a] + _PAD, -upper - 1, edges[b] - _PAD, -upper - 1, _SPAN_RULE)
            for k, text in enumerate(reversed(lines)):
                sketch.texts.append(
                    Text((edges[a] + edges[b]) / 2, 3 - upper + k * LEADING, text, bold=True, anchor="middle")
                )
        for i, lines in enumerate(heads):
            left = self.table.columns[i].align == "left"
            x = edges[i] + (_PAD if left else self.widths[i] / 2)
            for k, text in enumerate(lines):
                y = 5 - height + (len(lines) - 1 - k) * LEADING
                sketch.texts.append(Text(x, y, text, bold=True, anchor="start" if left else "middle"))
        sketch.draw([(0, 0, self.width, 0), (0, -height, self.width, -height)], _RULE)
        return sketch, height

    def _wrapped(self, line: Line) -> list[list[str]]:
        if line.heading:
            return [self.fonts.wrap(line.cells[0], self.width - 2 * _PAD, bold=True)]
        return [
            self.fonts.wrap(cell, self.widths[i] - 2 * _PAD - (line.indent * _INDENT if i == 0 else 0))
            if self.table.columns[i].align == "left"
            else [cell]
            for i, cell in enumerate(line.cells)
        ]

    def _height(self, line: Line) -> float:
        return max(map(len, self._wrapped(line))) * LEADING + line.gap * _GAP

    def paginate(self, height: float) -> Iterator[list[Line]]:
        """A heading stays with its first row, and a row with the indented rows below it."""
        room = height - self.head_height - 6
        if room < 6 * LEADING:
            raise InputError("The titles, column heads and footnotes leave no room for a table. Shorten them.")
        page: list[Line] = []
        used, current = 0.0, None
        for block in self._blocks(room - 4 * LEADING):
            need = sum(map(self._height, block))
            if page and used + need > room:
                yield page
                page = [heading(f"{current.cells[0]} (continued)")] if current and not block[0].heading else []
                used = sum(map(self._height, page))
            current = block[0] if block[0].heading else current
            page += block
            used += need
        yield page

    def _blocks(self, most: float) -> Iterator[list[Line]]:
        block: list[Line] = []
        fit = max(1, int(most // LEADING) - 1)
        for whole in self.table.lines:
            cells = self._wrapped(whole)
            tall = max(map(len, cells))
            pieces = (
                [whole]
                if tall <= fit
                else [whole._replace(cells=[" ".join(c[k : k + fit]) for c in cells]) for k in range(0, tall, fit)]
            )
            for line in pieces:
                joins = block and (block[-1].heading or (line.indent > block[0].indent and len(block) < 8))
                if block and not (joins and sum(map(self._height, [*block, line])) <= most + 2 * LEADING):
                    yield block
                    block = []
                block.append(line)
        if block:
            yield block

    def sketch(self, lines: Sequence[Line]) -> tuple[Sketch, float]:
        """The lines under the heads, hanging from y = 0, and the height that they take."""
        sketch, y = Sketch(), -self.head_height - 1
        for number, line in enumerate(lines):
            y -= _GAP * (line.gap and number > 0)
            cells = self._wrapped(line)
            for i, texts in enumerate(cells):
                for k, text in enumerate(texts, 1):
                    if text:
                        sketch.texts.append(
                            Text(self.start(i, text, line), y - k * LEADING + 1, text, bold=line.heading)
                        )
            y -= max(map(len, cells)) * LEADING
        sketch.line(0, y - 4, self.width, y - 4, _RULE)
        whole = Sketch()
        whole.place(self.head, 0, 0)
        whole.place(sketch, 0, 0)
        return whole, 4 - y

    def start(self, i: int, text: str, line: Line) -> float:
        """Where the text of a cell in column i begins."""
        align = "left" if line.heading else self.table.columns[i].align
        if align == "left":
            return self.edges[i] + _PAD + (line.indent * _INDENT if i == 0 else 0)
        middle, (left, right) = self.edges[i] + self.widths[i] / 2, self.extents[i]
        return (
            middle - self.fonts.width(text) / 2
            if align == "center"
            else middle + (left - right) / 2 - self.wholes[text]
        )
