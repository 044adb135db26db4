import subprocess
import sys
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb

import cakecut
from cakecut import Agent, PiecewiseConstant
from cakecut.reports.evidence import Evidence
from cakecut.reports.palette import COLOURS, colour, ink
from cakecut.reports.plot.plot import division_figure
from cakecut.reports.profiles import HEADROOM, Profile

pytestmark = pytest.mark.filterwarnings("error")

AGENTS = [Agent("early", PiecewiseConstant([4, 2, 1, 0])), Agent("late", PiecewiseConstant([0, 1, 3, 3]))]


@pytest.fixture(scope="module")
def solved():
    return cakecut.solve(AGENTS)


@pytest.mark.parametrize(("suffix", "opening"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")])
def test_each_format_is_written_alike_each_time_and_changes_no_setting(tmp_path, solved, suffix, opening):
    before = repr(matplotlib.rcParams)
    paths = [tmp_path / f"{name}.{suffix}" for name in ("one", "two")]
    for path in paths:
        cakecut.write_plot(solved, path, agents=AGENTS)
    assert paths[0].read_bytes().startswith(opening)
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert repr(matplotlib.rcParams) == before


def test_another_format_is_refused(tmp_path, solved):
    with pytest.raises(cakecut.InputError, match=r"\.png, \.svg or \.pdf"):
        cakecut.write_plot(solved, tmp_path / "plot.jpg")
    assert list(tmp_path.iterdir()) == []


def test_matplotlib_is_loaded_only_to_plot_and_pyplot_never():
    script = (
        "import sys, cakecut.reports.plot.saving, cakecut.reports.palette, cakecut.reports.page.page\n"
        "assert 'matplotlib' not in sys.modules\n"
        "import cakecut.reports.plot.plot\n"
        "assert not {'matplotlib.pyplot', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_shading_lies_on_each_piece_and_follows_the_density(solved):
    figure = division_figure(Evidence.of(solved, AGENTS, None))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[:, :, :3] / 255
    columns = [round(figure.axes[0].transData.transform((x, 0))[0]) for x in (0.05, 0.45, 0.55, 0.95)]
    early, late = (
        np.isclose(pixels[:, columns], to_rgb(colour(i)), atol=0.005).all(2).sum(0) for i in (0, 1)
    )
    assert list(early[2:]) == list(late[:2]) == [0, 0]
    # Each column also crosses the strip. Late's density is at its peak, as is early's before it halves.
    assert late[2] == late[3] == pytest.approx(early[0], abs=2)
    strip = 2 * early[1] - early[0]
    assert strip == pytest.approx(0.3 * figure.dpi, abs=4)


def test_a_row_from_a_log_holds_the_true_curve(logged):
    agents = cakecut.population("peaks", 5, 2)
    result, log = logged(agents, mechanism="last-diminisher")
    evidence = Evidence.of(result, None, log)
    for index, agent in enumerate(agents):
        profile = Profile.of(evidence, index, cells=200)
        truth = np.array([agent.known_valuation.eval(0, edge) for edge in profile.edges]) / HEADROOM
        assert profile.kind == "proven"
        assert (profile.low <= truth[:-1] + 1e-9).all()
        assert (truth[1:] <= profile.high + 1e-9).all()
        assert (profile.high - profile.low).mean() < 0.9 / HEADROOM


def test_awkward_names_stay_text_whatever_the_users_settings(tmp_path, awkward_names):
    agents = [Agent(name, PiecewiseConstant([1, 1 + place])) for place, name in enumerate(awkward_names)]
    result = cakecut.run(agents, mechanism="even-paz")
    with matplotlib.rc_context({"svg.fonttype": "none", "text.usetex": True, "figure.autolayout": True}):
        cakecut.write_plot(result, tmp_path / "plot.svg", agents=agents)
    texts = {node.text for node in ElementTree.parse(tmp_path / "plot.svg").iterfind(".//{*}text")}
    assert texts >= {*awkward_names[:9], r"two\nlines", r"\x1b[31m\x07", r"\u202eright to left", "漢字"}
    for suffix in ("svg", "pdf", "png"):
        cakecut.write_plot(result, tmp_path / f"plot.{suffix}", agents=agents)
    assert ElementTree.parse(tmp_path / "plot.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize("count", [1, 100])
def test_no_text_overlaps_or_leaves_the_figure(count):
    agents = cakecut.population("peaks", count, 1)
    figure = division_figure(Evidence.of(cakecut.run(agents, mechanism="even-paz"), agents, None))
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [text.get_window_extent(renderer) for text in figure.axes[0].texts]
    assert len(boxes) > 3 * count
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


#: Normal sight, then Machado, Oliveira and Fernandes's (2009) protanopia, deuteranopia and tritanopia.
SIGHTS = [
    np.eye(3),
    [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
]
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def light(code):
    rgb = np.array(to_rgb(code))
    return np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)


@pytest.mark.parametrize("sight", SIGHTS)
def test_the_colours_stay_apart_under_colour_blindness(sight):
    def lab(code):
        x, y, z = np.cbrt(TO_XYZ @ np.clip(sight @ light(code), 0, 1) / TO_XYZ.sum(axis=1))
        return np.array([116 * y, 500 * (x - y), 200 * (y - z)])

    assert min(np.linalg.norm(lab(one) - lab(other)) for one, other in combinations(COLOURS, 2)) > 15


@pytest.mark.parametrize("index", range(len(COLOURS)))
def test_a_name_reads_on_its_colour(index):
    darker, lighter = sorted(TO_XYZ[1] @ light(code) + 0.05 for code in (colour(index), ink(index)))
    assert lighter / darker >= 4.5
