"""Columns of tick labels: a PDF's numbers, or blots of ink that are found by their shape and never read."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import ndimage

from wfreport.digitize.ink import Ink
from wfreport.digitize.model import Box, Label, Panel


def text_columns(labels: Sequence[Label], panel: Panel) -> Iterator[list[Label]]:
    box = panel.box
    beside = [label for label in labels if box.top - box.height / 4 < label.box.middle < box.bottom + box.height / 4]
    for anchor in sorted(beside, key=lambda label: -label.box.right)[:20]:
        reach = 0.7 * min(anchor.box.height, anchor.box.width * 1.5)
        near = (x for x in labels if x.box.right > anchor.box.left - reach and x.box.left < anchor.box.right + reach)
        yield sorted(near, key=lambda label: label.box.top)


def glyphs_in(ink: Ink, region: Box) -> list[Box]:
    """Blots of ink that could be digits: no lines, tick marks or dashes."""
    left, top, right, bottom = map(int, region)
    strength = ink.strength[top:bottom, left:right]
    mask = strength > max(ink.least, min(60, 0.3 * strength.max(initial=0)))
    longest = max(30, int(0.12 * min(mask.shape[0], ink.mask.shape[1]))) | 1
    lines = ndimage.maximum_filter1d(ndimage.minimum_filter1d(mask, longest, axis=0, mode="constant"), longest, axis=0)
    lines[:, -1] = True
    blots, _ = ndimage.label(mask & ~ndimage.maximum_filter1d(lines, 3, axis=1), np.ones((3, 3)))
    on_a_line = set(blots[ndimage.maximum_filter1d(lines, 5, axis=1)].tolist())
    found = []
    for number, (rows, columns) in enumerate(ndimage.find_objects(blots), 1):
        box = Box(columns.start + left, rows.start + top, columns.stop + left, rows.stop + top)
        if min(box.height, 2 * box.width) >= 4 and box.width < 5 * box.height and number not in on_a_line:
            own = strength[rows, columns] * (blots[rows, columns] == number)
            dark = own > 0.55 * own.max()
            dark = dark[dark.any(axis=1)]
            if len(dark) >= 4 and (dark.mean() < 0.8 or box.height > 1.5 * box.width):
                found.append(box)
    return found


def glyph_columns(glyphs: Sequence[Box], panel: Panel) -> Iterator[list[Label]]:
    """The label at zero leads to the others. Failing one, any label beside the bars may."""
    beside = [glyph for glyph in glyphs if panel.box.top < glyph.bottom and glyph.top < panel.box.bottom]
    for first in sorted(beside, key=lambda glyph: -glyph.right)[:40]:
        word = (g for g in beside if g.top < first.middle < g.bottom and first.left - g.right < 0.5 * g.height)
        anchor = max(word, key=lambda glyph: glyph.height * (glyph.right <= first.right))
        size = max(anchor.height, min(anchor.width, 1.6 * anchor.height))
        near = [g for g in glyphs if g.right > anchor.left - 0.6 * size and g.left < first.right + 0.6 * size]
        lying = [g for g in near if g.width > 1.1 * g.height and abs(g.width - anchor.width) <= 0.15 * g.width + 1]
        level = [g for g in near if abs(g.height - anchor.height) <= 0.2 * anchor.height + 1]
        at_zero = [g for g in level if g.top < panel.zero < g.bottom]
        if len(lying) > 0.7 * len(level) and at_zero and all(g in lying for g in at_zero):
            upright = (
                g for g in glyphs if g.left > anchor.left - 2 - size / 8 and g.right < anchor.right + 2 + size / 8
            )
            yield _joined(list(upright), 0.55 * anchor.width)
        yield _joined(level, -1)


def _joined(glyphs: list[Box], gap: float) -> list[Label]:
    words: list[Box] = []
    for glyph in sorted(glyphs, key=lambda box: box.top):
        if words and glyph.top - words[-1].bottom <= gap:
            words[-1] = Box(*map(min, words[-1][:2], glyph[:2]), *map(max, words[-1][2:], glyph[2:]))
        else:
            words.append(glyph)
    return [Label(word) for word in words]
