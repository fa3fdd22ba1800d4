"""Embedded fonts, with a fallback for each character. Text is drawn as it is: nothing reads it as markup."""

import hashlib
import struct
from collections.abc import Sequence
from functools import cache, lru_cache
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFError, TTFont

from wfreport.errors import InputError

SIZE = 9.0  # points: the smallest text on a page
LEADING = 11.0


class Face:
    def __init__(self, path: Path) -> None:
        self.name = "wfreport-" + hashlib.sha256(bytes(path)).hexdigest()[:8]
        try:
            font = TTFont(self.name, str(path))
        except (TTFError, struct.error, KeyError, IndexError, ValueError) as error:
            raise InputError(
                f"page.font: {path.name} cannot be embedded ({error}). Name a .ttf or .ttc file with TrueType outlines."
            ) from None
        pdfmetrics.registerFont(font)
        self.family = font.face.familyName.decode("utf-8", "replace")
        glyphs = font.face.charToGlyph
        self.widths = {chr(code): width / 1000 for code, width in font.face.charWidths.items() if glyphs.get(code)}


_face = cache(Face)


def _shipped_font(package: str, name: str) -> Path:
    """A dependency's font file, found without importing the dependency."""
    found = find_spec(package)
    return Path(found.origin).parent / name if found and found.origin else Path(name)


class Fonts:
    """The spec's font, then Source Sans Pro, then DejaVu Sans for its symbols."""

    def __init__(self, regular: Path | None = None, bold: Path | None = None) -> None:
        self._paths = {
            heavy: [
                *([own] if own else []),
                _shipped_font("font_source_sans_pro", f"files/SourceSansPro-{'Bold' if heavy else 'Regular'}.ttf"),
                *filter(Path.exists, [_shipped_font("matplotlib", "mpl-data/fonts/ttf/DejaVuSans.ttf")]),
            ]
            for heavy, own in ((False, regular), (True, bold or regular))
        }
        self.regular = _face(self._paths[False][0])
        self.runs = lru_cache(maxsize=2**16)(self._runs)

    def _runs(self, text: str, bold: bool) -> Sequence[tuple[Face, str, float]]:
        """The text split by the face that draws it, with each piece's width at 1 point."""
        first = _face(self._paths[bold][0])
        try:
            return [(first, text, sum(map(first.widths.__getitem__, text)))]
        except KeyError:
            pieces = [(face, "".join(piece)) for face, piece in groupby(text, lambda c: self._face_for(c, bold))]
            return [(face, piece, sum(map(face.widths.__getitem__, piece))) for face, piece in pieces]

    def _face_for(self, character: str, bold: bool) -> Face:
        for face in map(_face, self._paths[bold]):
            if character in face.widths:
                return face
        raise InputError(
            f"The report holds the character {character} (U+{ord(character):04X}), which its fonts lack. Set page.font "
            "in the spec to a TrueType font that has it, such as msgothic.ttc or ipag.ttf for Japanese."
        )

    def width(self, text: str, size: float = SIZE, bold: bool = False) -> float:
        return size * sum(run[2] for run in self.runs(text, bold))

    def wrap(self, text: str, width: float, size: float = SIZE, bold: bool = False) -> list[str]:
        """Break at spaces, and inside a word only if it is wider than a line."""
        if self.width(text, size, bold) <= width:
            return [text]
        lines, line, used, space = [], "", 0.0, self.width(" ", size, bold)
        for word in text.split(" "):
            wide = self.width(word, size, bold)
            if line and used + space + wide > width:
                lines.append(line)
                line, used = "", 0.0
            elif line:
                line, used = line + " ", used + space
            for piece in [word] if wide <= width else word:
                wide = self.width(piece, size, bold)
                if line and used + wide > width + 1e-6:
                    lines.append(line)
                    line, used = "", 0.0
                line, used = line + piece, used + wide
        return [*lines, line]
