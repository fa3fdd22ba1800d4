"""Which pixels are ink, and which are the page, a panel's tint or a shaded band."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import ndimage

from wfreport.digitize.model import Floats, Mask, Pixels

_LUMA = np.array([0.299, 0.587, 0.114], dtype=np.float32)
_USUAL, _FAINT, _PALE = 26, 11, 60


def contrast(a: Any, b: Any) -> Floats:
    """How far colors are apart, from 0 to 255. Hue counts less than lightness, since JPEG smears it."""
    gap = np.asarray(a, dtype=np.float32) - np.asarray(b, dtype=np.float32)
    size = np.abs(gap)
    return np.maximum(np.abs(gap @ _LUMA), 0.6 * np.maximum(np.maximum(size[..., 0], size[..., 1]), size[..., 2]))


def runs(mask: Mask) -> Any:
    """The start and the end of each run of True, as rows."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def leading(mask: Mask) -> Any:
    """By column, how many rows are True before the first that is not."""
    lengths, running, start = np.zeros(mask.shape[1], int), np.arange(mask.shape[1]), 0
    while len(running) and start < len(mask):  # most columns stop at once
        block = mask[start : 2 * start + 8, running]
        whole = block.all(axis=0)
        lengths[running] += np.where(whole, len(block), block.argmin(axis=0))
        running, start = running[whole], start + len(block)
    return lengths


@dataclass(frozen=True)
class Ink:
    pixels: Pixels
    backgrounds: tuple[Any, ...]  # the page's color, then the tints
    strength: Pixels  # each pixel's contrast with the nearest background
    least: int

    @cached_property
    def mask(self) -> Mask:
        return self.strength > self.least


def _ink(pixels: Pixels, backgrounds: tuple[Any, ...], least: int) -> Ink:
    levels = np.arange(64) * 4 + 1.5
    colors = np.stack(np.meshgrid(levels, levels, levels, indexing="ij"), axis=-1).reshape(-1, 3)
    page, *tints = (contrast(colors, color) for color in backgrounds)
    # A tint claims less than the page does, or it would swallow pale bars.
    table = np.min([page, *(tint + np.minimum(tint / 2, 10) for tint in tints)], axis=0).astype(np.uint8)
    return Ink(pixels, backgrounds, table[_codes(pixels, 6)], least)


def _codes(pixels: Pixels, bits: int) -> Any:
    coarse = pixels >> (8 - bits)
    codes = coarse[..., 0].astype(np.int32)
    for channel in (1, 2):
        codes <<= bits
        codes |= coarse[..., channel]
    return codes


def inks(pixels: Pixels) -> Iterator[Ink]:
    """The ways to tell ink from background, the likeliest first."""
    step = max(1, round(np.sqrt(pixels.size / 3 / 250_000)))
    sample = pixels[::step, ::step]
    common = _common_colors(sample)
    rim = np.concatenate([sample[:3].reshape(-1, 3), sample[-3:].reshape(-1, 3), sample[:, :3].reshape(-1, 3)])
    page = max(common, key=lambda color: np.mean(contrast(rim, color) < 8) + np.mean(contrast(sample, color) < 8))
    others = [color for color in common if contrast(color, page) >= 8]
    tints = [color for color in others if contrast(color, page) < _PALE and _is_backdrop(sample, color)]
    yield _ink(pixels, (page, *tints), _USUAL)
    if tints:
        yield _ink(pixels, (page,), _USUAL)
    yield _ink(pixels, (page, *tints), _FAINT)
    for color in others[:2]:
        if contrast(color, page) >= _PALE and _is_backdrop(sample, color):
            yield _ink(pixels, (page, color), _USUAL)


def _common_colors(sample: Pixels) -> list[Any]:
    codes = _codes(sample, 5)
    counts = np.bincount(codes.ravel())
    found: list[Any] = []
    for code in np.argsort(-counts)[:12]:
        if not found or counts[code] > 0.005 * codes.size:
            color = np.median(sample[codes == code], axis=0)
            if all(contrast(color, other) >= 8 for other in found):
                found.append(color)
    return found


def _is_backdrop(sample: Pixels, color: Any) -> bool:
    """A backdrop has wide patches, unlike lines, and is unbroken and level at both ends, unlike bars."""
    own = contrast(sample, color) < 6
    size = [max(3, side // 45) for side in own.shape]
    patches = ndimage.maximum_filter(ndimage.minimum_filter(own, size), size)
    if patches.sum() <= 0.35 * own.sum():
        return False
    stretches = np.diff(runs(ndimage.binary_closing(own.any(axis=0), np.ones(3))), axis=1)
    if stretches[stretches > 0.1 * own.shape[1]].sum() < 0.5 * stretches.sum():
        return False
    columns = own[:, patches.any(axis=0)]
    level = [np.convolve(np.bincount(side.argmax(axis=0)), np.ones(5)).max() for side in (columns, columns[::-1])]
    return bool(min(level) > max(0.25 * columns.shape[1], 0.12 * own.shape[1]))
