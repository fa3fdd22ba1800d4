"""What could be read wrongly is refused, or flagged."""

import numpy as np
import pytest
from drawings import BARS, is_close, plain
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

both = pytest.mark.parametrize("kind", ["png", "pdf"])


def refused(finished, *words):
    return finished.status == 2 and all(word in finished.text for word in words)


@pytest.mark.parametrize(
    ("ticks", "words"),
    [((80, -100), "not at 0"), ((100, -120), "not at 0"), ((77, -77), "no round step"), ((200, -200), "below -100")],
)
def test_wrong_ticks(digitize, tmp_path, ticks, words):
    assert refused(digitize(plain(tmp_path).path, "--ticks", *ticks), words, "--ticks")


def test_a_picture_needs_ticks_and_a_pdfs_labels_overrule_them(digitize, tmp_path):
    assert refused(digitize(plain(tmp_path).path), "--ticks TOP BOTTOM")
    pdf = plain(tmp_path, format="pdf").path
    assert refused(digitize(pdf, "--ticks", 50, -50), "labelled from 100 to -100")
    assert digitize(pdf, "--ticks", 100, -100).bars["PCHG"].tolist() == BARS


def test_an_axis_in_fractions(digitize, tmp_path):
    pdf = plain(
        tmp_path, format="pdf", then=lambda axes: axes.yaxis.set_major_formatter(lambda y, _: f"{y / 100:.1f}")
    ).path
    assert refused(digitize(pdf), "--ticks 100 -100")
    assert digitize(pdf, "--ticks", 100, -100).bars["PCHG"].tolist() == BARS


def test_an_axis_with_shrinkage_upward_is_read_by_its_labels(digitize, tmp_path):
    assert (
        digitize(plain(tmp_path, format="pdf", then=lambda axes: axes.invert_yaxis()).path).bars["PCHG"].tolist()
        == BARS
    )


@both
def test_ticks_added_at_the_thresholds(digitize, tmp_path, kind):
    figure = plain(tmp_path, format=kind, then=lambda axes: axes.set_yticks([-100, -50, -30, 0, 20, 50, 100]))
    assert is_close(digitize(figure.path, *figure.options).bars["PCHG"], BARS)


@pytest.mark.parametrize("width", [0.8, 1.0])
@pytest.mark.parametrize("n", [11, 21, 23, 44])
def test_a_wrong_count(digitize, tmp_path, width, n):
    figure = plain(tmp_path, width=width, palette=["#555555"])
    assert refused(digitize(figure.path, "--ticks", 100, -100, "--n", n), "--n")


def test_bars_that_touch_need_their_number(digitize, tmp_path):
    assert refused(digitize(plain(tmp_path, width=1.0, palette=["#555555"]).path, "--ticks", 100, -100), "touch", "--n")


def _own_figure(path, positions, bars, **limits):
    figure = Figure((7, 4.5))
    axes = figure.subplots()
    axes.bar(positions, bars)
    axes.axhline(0, color="black", linewidth=0.8)
    axes.set(**{"ylim": (-105, 105), "yticks": range(-100, 101, 25), "xticks": []} | limits)
    figure.savefig(path, dpi=110)
    return path, "--ticks", 100, -100


@both
def test_uneven_bars(digitize, tmp_path, kind):
    positions = np.cumsum(np.random.default_rng(1).uniform(0.9, 2, 16))
    assert digitize(*_own_figure(tmp_path / f"f.{kind}", positions, np.linspace(45, -90, 16))).status == 2


@both
def test_a_space_between_groups_is_no_subject(digitize, tmp_path, kind):
    first, second = [40, 22, 8, -10, -25, -42, -60, -85], [30, 12, -5, -18, -33, -47, -70]
    figure = _own_figure(tmp_path / f"f.{kind}", [*range(8), *range(9, 16)], first + second)
    assert refused(digitize(*figure), "2 groups of 8, 7 bars", "--n", "--panel")
    assert is_close(digitize(*figure, "--n", 15).bars["PCHG"], first + second)
    assert is_close(digitize(*figure, "--panel", 2).bars["PCHG"], second)


@both
def test_bars_at_0_at_an_end(digitize, tmp_path, kind):
    bars = [-4, -12, -20, -31, -38, -45, -52, -66, -80, -95]
    figure = _own_figure(tmp_path / f"f.{kind}", range(3, 13), bars, xlim=(-1, 13))
    assert refused(digitize(*figure), "room for about 3 more at the left end")
    assert is_close(digitize(*figure, "--n", 13).bars["PCHG"], [0, 0, 0, *bars])
    assert is_close(digitize(*figure, "--n", 10).bars["PCHG"], bars)
    assert refused(digitize(*figure, "--n", 16), "--n is 16")


@both
@pytest.mark.parametrize("ticks", [(), (300, -100), (50, -100)])
def test_an_axis_in_two_parts(digitize, tmp_path, kind, ticks):
    figure = Figure((7, 5))
    upper, lower = figure.subplots(2, 1, sharex=True, height_ratios=(1, 4), gridspec_kw={"hspace": 0.06})
    for axes in (upper, lower):
        axes.bar(range(len(BARS) + 1), [290, *BARS])
    upper.set(ylim=(240, 305), yticks=[250, 300], xticks=[])
    lower.set(ylim=(-105, 70), yticks=[-100, -50, 0, 50])
    upper.spines.bottom.set_visible(False)
    lower.spines.top.set_visible(False)
    figure.savefig(path := tmp_path / f"broken.{kind}", dpi=110)
    finished = digitize(path, *(("--ticks", *ticks) if ticks else ()))
    assert refused(finished, "broken" if ticks or kind == "pdf" else "--ticks"), finished.text


@both
def test_an_axis_that_skips_values(digitize, tmp_path, kind):
    def skip(axes):
        axes.set_yticks(range(-100, 101, 20), [*range(-100, 61, 20), 200, 300])

    path = plain(tmp_path, format=kind, then=skip).path
    assert refused(digitize(path, "--ticks", 300, -100), "broken")
    assert digitize(path).status == 2


@both
@pytest.mark.parametrize(("first", "top"), [([180, 130], 100), ([100, 100], 120), ([180, 130], 110)])
def test_clipped_bars_are_flagged(digitize, tmp_path, kind, first, top):
    path = plain(tmp_path, first + BARS, lambda axes: axes.set_ylim(-105, top), format=kind, frame="box").path
    finished = digitize(path, "--ticks", 100, -100)
    assert finished.bars["CLIPPED"].tolist() == ["Y", "Y"] + ["N"] * len(BARS)
    assert is_close(finished.bars["PCHG"], [min(bar, top) for bar in first] + BARS)
    assert "2 bars at the end of the axis may be clipped" in finished.text


@both
def test_bars_cut_off_by_the_bottom_of_the_axis_are_flagged(digitize, tmp_path, kind):
    path = plain(tmp_path, then=lambda axes: axes.set_ylim(-60, 100), format=kind).path
    assert digitize(path, "--ticks", 100, -60).bars["CLIPPED"].tolist() == ["Y" if bar < -60 else "N" for bar in BARS]


@pytest.mark.parametrize("alpha", [1, 0.8])
@pytest.mark.parametrize("box", [(17.4, -104, 4.4, 45), (12.5, -60, 4.2, 35)])
def test_a_legend_over_the_tips(digitize, tmp_path, alpha, box):
    def cover(axes):
        axes.add_patch(Rectangle(box[:2], *box[2:], facecolor="white", edgecolor="0.7", alpha=alpha, zorder=5))

    bars = digitize(plain(tmp_path, then=cover).path, "--ticks", 100, -100).bars
    assert bars is None or is_close(bars["PCHG"], BARS)


def test_panels_are_counted_in_reading_order(digitize, tmp_path):
    figure = Figure((10, 7))
    truths = [np.linspace(top, -90, n).round() for top, n in ((20, 12), (45, 15), (70, 9), (5, 20))]
    for axes, bars in zip(figure.subplots(2, 2).ravel(), truths, strict=True):
        axes.bar(range(len(bars)), bars)
        axes.set(ylim=(-100, 100), yticks=range(-100, 101, 50))
    for path in (tmp_path / "four.png", tmp_path / "four.pdf"):
        figure.savefig(path)
        assert refused(digitize(path, "--ticks", 100, -100), "4 panels", "--panel")
        assert refused(digitize(path, "--ticks", 100, -100, "--panel", 5), "no --panel 5")
        for panel, bars in enumerate(truths, 1):
            assert is_close(digitize(path, "--ticks", 100, -100, "--panel", panel).bars["PCHG"], bars)
        assert is_close(digitize(path, "--ticks", 100, -100, "--crop", 0, 50, 50, 100).bars["PCHG"], truths[2])


@both
@pytest.mark.parametrize(
    "chart",
    [
        lambda axes, rng: None,
        lambda axes, rng: axes.hist(rng.normal(size=300), 25, rwidth=0.8),
        lambda axes, rng: axes.barh(range(20), np.sort(rng.uniform(1, 30, 20))),
        lambda axes, rng: axes.plot(np.cumsum(rng.normal(-5, 15, (6, 20)), axis=0)),
        lambda axes, rng: axes.imshow(rng.random((30, 40))),
        lambda axes, rng: axes.boxplot(rng.normal(-10, 30, (20, 8)), patch_artist=True),
    ],
    ids=["empty", "histogram", "swimmer", "spider", "noise", "boxes"],
)
@pytest.mark.slow
def test_other_charts_are_not_read(digitize, tmp_path, kind, chart):
    figure = Figure()
    chart(figure.subplots(), np.random.default_rng(3))
    figure.savefig(path := tmp_path / f"chart.{kind}")
    assert digitize(path, "--ticks", 50, -100).status == 2
