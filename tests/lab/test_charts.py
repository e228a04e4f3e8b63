"""Charts are read back from their SVG, against their own ticks."""

import re
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

from ai_economist_lab.estimates import Estimate
from ai_economist_lab.report.charts import (
    Series,
    bar_chart,
    interval_chart,
    line_chart,
    scatter_chart,
)
from ai_economist_lab.reports import inline

pytestmark = pytest.mark.filterwarnings("error")

KINDS = {
    "lines": lambda name, y: line_chart(
        name, [Series(name, np.arange(len(y)), y, 0.1)], name, name
    ),
    "log": lambda name, y: line_chart(name, [Series(name, y, y)], name, log_x=True),
    "bars": lambda name, y: bar_chart(name, [name] * len(y), [Series(name, [], y, 0.1)], name),
    "points": lambda name, y: scatter_chart(name, [Series(name, each, each) for each in y]),
    "intervals": lambda name, y: interval_chart(
        name, {name * (row + 1): Estimate(each, np.nan) for row, each in enumerate(y)}
    ),
}


def texts(chart):
    return [each.text for each in ElementTree.fromstring(chart.svg).iter("text")]


def shapes(chart):
    """By their tips, the corners or the centre of each, in pixels."""
    found = {}
    for each in ElementTree.fromstring(chart.svg).iter():
        if (tip := each.find("title")) is not None:
            figures = each.get("d") or f"{each.get('x')} {each.get('y')}"
            found[tip.text] = np.array(re.findall(r"-?[\d.]+", figures), float).reshape(-1, 2)
    return found


def reader(chart, axis, ticks):
    """From pixels to data, by two tick labels. Those of y stand 4.6 below their line."""
    places = {each.text: each for each in ElementTree.fromstring(chart.svg).iter("text")}
    pixels = [float(places[text].get(axis)) - 4.6 * (axis == "y") for text in ticks]
    return np.poly1d(np.polyfit(pixels, list(ticks.values()), 1))


def test_a_bar_reaches_its_value_and_its_tip_names_it():
    series = [Series("a", [], [30, np.nan, -20], 5), Series("b", [], [10, 40, 25])]
    chart = bar_chart("", ["one", "two", "three"], series, y_format=".0f")
    value = reader(chart, "y", {"−20": -20, "40": 40})
    ends = {tip: value(corners[1, 1]) for tip, corners in shapes(chart).items()}
    expected = {"a: 30 ± 5": 30, "a: −20 ± 5": -20, "b: 10": 10, "b: 40": 40, "b: 25": 25}
    assert ends == pytest.approx(expected, abs=0.3)
    category = reader(chart, "x", {"one": 0, "three": 2})
    assert [round(category(box[:, 0].mean())) for box in shapes(chart).values()] == [0, 2, 0, 1, 2]


def test_long_categories_take_two_lines_before_they_are_shortened():
    names = ["up", "brackets-down", "a" * 30, "rates up by much too much"]
    shown = texts(bar_chart("", names, [Series("", [], [1, 2, 3, 4])]))
    assert shown[:3] == ["up", "brackets-", "down"] and "…" in shown[3]


def test_a_line_passes_through_its_finite_points():
    line = Series("a", [1e3, 1e4, 1e5, 1e6], [0.1, np.inf, 0.45, 0.3])
    chart = line_chart("", [line], y_format=".0%", from_zero=True, log_x=True)
    x, y = reader(chart, "x", {"1k": 3, "1M": 6}), reader(chart, "y", {"0%": 0, "40%": 0.4})
    drawn = shapes(chart)
    assert x(drawn["a"][:, 0]) == pytest.approx([3, 5, 6], abs=0.01)
    assert y(drawn["a"][:, 1]) == pytest.approx([0.1, 0.45, 0.3], abs=0.003)
    assert y(drawn["a: 45%"][0, 1]) == pytest.approx(0.45, abs=0.003)


def test_intervals_and_points_stand_at_their_values():
    chart = interval_chart("", {"a": Estimate(1500, 100), "b": Estimate(-500, np.nan)})
    value = reader(chart, "x", {"0": 0, "1,000": 1000})
    assert [value(box[1, 0]) for box in shapes(chart).values()] == pytest.approx(
        [1500, -500], abs=2
    )
    chart = scatter_chart("", [Series("a", 12, 310, 20, 1), Series("b", 19, 480)])
    x, y = reader(chart, "x", {"12": 12, "18": 18}), reader(chart, "y", {"300": 300, "400": 400})
    [[across, down]] = shapes(chart)["b"]
    assert (x(across), y(down)) == pytest.approx((19, 480), rel=0.003)
    assert {"a", "b"} < set(texts(chart))


@pytest.mark.parametrize(
    ("ends", "spec", "tick"),
    [
        ((0.3001, 0.3009), ".0%", "30.04%"),
        ((1e6, 1e6 + 9), "", "1,000,004"),
        ((0, 9e9), "", "4bn"),
        ((-9e-5, 0), "", "−0.00004"),
    ],
)
def test_ticks_have_the_digits_that_tell_them_apart(ends, spec, tick):
    assert tick in texts(line_chart("", [Series("", [0, 1], ends)], y_format=spec))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("y", [[], [np.nan], [0, 0], [7], [-1e300, 1e-300]])
def test_data_without_a_usual_range_is_drawn(kind, y):
    assert not re.search("nan|inf", KINDS[kind]("a", y).svg)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", ["$x^$", "<b>&", "税\x00\udc80"])
def test_a_name_stays_text(kind, name):
    chart = KINDS[kind](name, [1, 5])
    assert re.sub("[\x00\udc80]", "\ufffd", name) in texts(chart)
    assert chart.legend == () or chart.legend[0].label == name


def test_a_chart_owes_nothing_to_earlier_ones_to_other_threads_or_to_the_user_s_style():
    jobs = [(kind, y) for kind in KINDS for y in ([1, 2], [], [-300, 5e4, 9, 1])]

    def draw(job):
        return KINDS[job[0]]("a", job[1])

    alone = list(map(draw, jobs))
    style = {"text.usetex": True, "font.size": 30, "svg.fonttype": "path", "axes.xmargin": 0.4}
    style |= {"xtick.labelsize": 3, "axes.grid": True, "lines.markeredgewidth": 4}
    inline._axes_for.cache_clear()
    with matplotlib.rc_context(style), ThreadPoolExecutor(2) as pool:
        assert list(pool.map(draw, jobs[::-1]))[::-1] == alone
        assert {key: matplotlib.rcParams[key] for key in style} == style
