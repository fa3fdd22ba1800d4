"""Figures with known bars are read back."""

import numpy as np
import pypdfium2
import pytest
from drawings import BARS, PUBLISHED, draw, errors, is_close, plain, published
from helpers import SHARED, needs_shared
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from PIL import Image


@needs_shared
@pytest.mark.parametrize("name", PUBLISHED)
@pytest.mark.slow
def test_other_peoples_figures(digitize, name):
    panels = published(SHARED / "figures", name)
    for figure in panels[len(panels) // 2 :: 2]:
        assert is_close(digitize(figure.path, *figure.options).bars["PCHG"], figure.bars)


@pytest.mark.parametrize("first", [1000, 1012])
@pytest.mark.slow
def test_random_styles_are_read_or_refused(digitize, tmp_path, first):
    read = 0
    for seed in range(first, first + 12):
        figure = draw(seed, tmp_path)
        if (bars := digitize(figure.path, *figure.options).bars) is not None:
            assert is_close(bars["PCHG"], figure.bars), figure.style
            read += 1
    assert read >= 10


@pytest.mark.parametrize(
    "style",
    [
        {"fill": "outlined", "width": 1.0},
        {"fill": "hatched"},
        {"fill": "hollow", "lines": "-", "grid": "both"},
        {"fill": "white edge", "zero_line": 0},
        {"width": 1.0, "palette": ["#555555"]},
        {"width": 0.5},
        {"theme": "ggplot", "tick_marks": "none", "zero_line": 0},
        {"theme": "dark_background"},
        {"marks": "on", "band": True},
        {"marks": "letters", "legend": "inside", "strip": True},
        {"tick_marks": "minor", "percent": True, "step": 50},
        {"format": "jpg", "quality": 60, "dpi": 80},
        {"format": "picture.pdf"},
        {"palette": ["#f0f0f0", "#1f77b4"]},
    ],
    ids=str,
)
def test_one_difficulty_at_a_time(digitize, tmp_path, style):
    figure = plain(tmp_path, **style)
    bars = digitize(figure.path, *figure.options).bars["PCHG"]
    assert is_close(bars, BARS)
    assert bars.tolist()[-2:] == [-100, -100]


@settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.integers(-1000, 900), max_size=40), st.sampled_from([0.5, 0.8, 1.0]), st.booleans())
@pytest.mark.slow
def test_a_vector_figure_comes_back_exactly(digitize, tmp_path, tenths, width, is_sorted):
    bars = np.array([250, *tenths, -300, -620, -150]) / 10
    bars = np.sort(bars)[::-1] if is_sorted else bars
    figure = plain(tmp_path, bars, format="pdf", width=width)
    assert digitize(figure.path).bars["PCHG"].tolist() == bars.tolist()


def test_our_own_waterfall(digitize, trial, tmp_path):
    subjects = trial.analyze().subjects
    trial.run(outputs=["waterfall"])
    (page,) = (trial.out / "tlf").glob("*-waterfall.pdf")
    document = pypdfium2.PdfDocument(page.read_bytes())
    for panel, (_, group) in enumerate(subjects.groupby("GROUP", sort=False), 1):
        true = np.sort(group["CBTSC"].dropna())[::-1]
        assert errors(digitize(page, "--panel", panel).bars["PCHG"], true)[1] <= 0.051
        for dpi, suffix in ((90, "png"), (200, "jpg")):
            document[0].render(scale=dpi / 72).to_pil().save(picture := tmp_path / f"page.{suffix}")
            assert is_close(digitize(picture, "--panel", panel, "--ticks", 40, -100).bars["PCHG"], true)


def _transparent(picture):
    pixels = np.array(picture.convert("RGBA"))
    pixels[(pixels == 255).all(axis=2)] = 0
    return Image.fromarray(pixels), "png", {}


def _turned(picture):
    exif = Image.Exif()
    exif[0x0112] = 6
    return picture.rotate(90, expand=True), "jpg", {"exif": exif, "quality": 90}


@pytest.mark.parametrize(
    "saved",
    [
        _transparent,
        _turned,
        lambda picture: (picture.convert("CMYK"), "tif", {"compression": "tiff_lzw"}),
        lambda picture: (picture.quantize(64), "png", {}),
        lambda picture: (Image.fromarray(np.asarray(picture.convert("L")).astype(np.uint16) * 257), "tif", {}),
        lambda picture: (picture.resize((1700, 1093), Image.Resampling.BICUBIC), "png", {}),
        lambda picture: (picture.resize((540, 347), Image.Resampling.LANCZOS), "png", {}),
    ],
    ids=["transparent", "turned", "cmyk", "palette", "16-bit", "enlarged", "reduced"],
)
def test_pictures_as_programs_save_them(digitize, tmp_path, saved):
    picture, suffix, options = saved(Image.open(plain(tmp_path).path))
    picture.save(path := tmp_path / f"saved.{suffix}", **options)
    assert is_close(digitize(path, "--ticks", 100, -100).bars["PCHG"], BARS)


def test_a_white_outline_costs_no_more_than_the_stated_resolution(digitize, tmp_path):
    def outline(axes):
        for bar in axes.patches:
            bar.set(edgecolor="white", linewidth=1.0)

    figure = plain(tmp_path, then=outline, zero_line=0, lines=None, dpi=300)
    bars = digitize(figure.path, *figure.options).bars
    assert (np.abs(bars["PCHG"] - BARS) <= bars["RESOL"] + 0.1).all()
    assert bars["RESOL"].median() < 0.6  # half the outline is 0.37 points, and a pixel 0.19


def test_a_short_last_bar_after_a_zero_is_kept_where_outlines_merge(digitize, tmp_path):
    figure = draw(5443, tmp_path)
    assert figure.bars[-2:].tolist() == [0, 17] and figure.n is None
    assert is_close(digitize(figure.path, *figure.options).bars["PCHG"], figure.bars)
