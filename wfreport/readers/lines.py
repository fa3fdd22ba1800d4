"""Counting a delimited file's rows without parsing them. A count may fall short, and is never too high."""

from itertools import islice
from pathlib import Path

import numpy as np

_BLOCK = 2**20
_QUOTE, _NEWLINE = b'"\n'


def has_more_lines(path: Path, limit: int) -> bool:
    """A first look at the bytes, which spares an ordinary file the count of its rows."""
    if path.stat().st_size < 2 * limit:
        return False
    lines = 0
    with path.open("rb") as file:
        while lines <= limit and (block := file.read(_BLOCK)):
            lines += int(np.count_nonzero(np.frombuffer(block, np.uint8) == _NEWLINE)) or block.count(b"\r")
    return lines > limit


def count_rows(path: Path, encoding: str, separator: str, skip: int, limit: int) -> int:
    """The rows that are not blank, below the first `skip` lines. It stops once past `limit`."""
    mark, rows, quoted = separator.encode(), 0, False
    with path.open(encoding=encoding) as file:  # every kind of line end is read as \n
        list(islice(file, skip))
        while rows <= limit and (text := file.read(_BLOCK) + file.readline()):
            block = b"\n" + text.encode("latin-1", "replace").translate(None, b" \x1a" + b"\t".replace(mark, b""))
            if quoted or _QUOTE in block:
                codes = np.frombuffer(block, np.uint8)
                quotes = codes == _QUOTE
                inside = np.logical_xor.accumulate(quotes) ^ quoted
                if not np.isin(codes[:-1][(quotes & inside)[1:]], [_QUOTE, _NEWLINE, *mark]).all():
                    break  # a quote in the middle of a value, as in 5": only the parser can tell where rows end
                block, quoted = codes[~inside | (codes != _NEWLINE)].tobytes(), bool(inside[-1])
            ends = np.frombuffer(block.translate(None, b'"' + mark), np.uint8) == _NEWLINE
            rows += int(np.count_nonzero(ends[1:] & ~ends[:-1]))
    return rows
