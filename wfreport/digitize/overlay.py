"""The check picture: the figure, paled, with what was read drawn over it."""

import io
import math
import textwrap

from PIL import Image, ImageDraw, ImageFont

from wfreport.digitize.model import Reading, Seen

_BARS, _AXIS, _FLAG = "#d0006f", "#0050d0", "#e07000"
_KEY = "Red: each bar as read. Blue: the labelled ticks with their values, and the zero line. Orange: may be clipped."


def check_picture(seen: Seen, reading: Reading | None, verdict: str) -> bytes:
    figure = Image.fromarray(seen.pixels)
    zoom = max(1, min(math.ceil(1400 / figure.width), 3000 // max(figure.size)))
    if zoom != 1:
        figure = figure.resize((figure.width * zoom, figure.height * zoom), Image.Resampling.NEAREST)
    figure = Image.blend(figure, Image.new("RGB", figure.size, "white"), 0.5)
    size = max(14, figure.width // 90)
    pen, font, thin = ImageDraw.Draw(figure), ImageFont.load_default(size), max(1, size // 14)

    def line(color: str, width: int, *points: float) -> None:
        pen.line([point * zoom - 0.5 for point in points], color, width)

    def write(x: float, y: float, text: str, color: str, anchor: str) -> None:
        pen.text((x * zoom, y * zoom), text, color, font, anchor, stroke_width=2 * thin, stroke_fill="white")

    for number, panel in enumerate(seen.panels, 1):
        box = panel.box
        line(_AXIS, thin, box.left, panel.zero, box.right, panel.zero)
        if len(seen.panels) > 1:
            write(box.right, panel.zero - 4, f"Panel {number}", _AXIS, "rb")
    for i, bar in enumerate(seen.bars if seen.chosen else ()):
        zero = seen.chosen.zero if seen.chosen else 0
        tip, color = zero - bar.height, _FLAG if reading and reading.clipped[i] else _BARS
        line(color, thin, bar.left, zero, bar.left, tip, bar.right, tip, bar.right, zero)
        line(color, 2 * thin if bar.height else 4 * thin, bar.left, tip, bar.right, tip)
    if axis := seen.axis:
        edge = max(label.box.right for label in axis.labels) + 2
        for label, y in zip(axis.labels, axis.ticks, strict=True):
            pen.rectangle([side * zoom for side in label.box], outline=_AXIS, width=thin)
            line(_AXIS, 2 * thin, edge, y, edge + 1.5 * size / zoom, y)
            write(edge + 1.7 * size / zoom, y, "?" if label.value is None else f"{label.value + 0:g}", _AXIS, "lm")

    lines = [part for text in (verdict, _KEY) for part in textwrap.wrap(text, max(20, int(figure.width / size * 1.8)))]
    head = round(1.4 * size * (len(lines) + 1))
    page = Image.new("RGB", (figure.width, figure.height + head), "white")
    page.paste(figure, (0, head))
    ImageDraw.Draw(page).multiline_text((size, size / 2), "\n".join(lines), "black", font, spacing=0.4 * size)
    buffer = io.BytesIO()
    page.save(buffer, "PNG", compress_level=2)
    return buffer.getvalue()
