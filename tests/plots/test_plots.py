from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from matplotlib.figure import Figure

from gpu_lcosd import InputError, Notice, analysis, load_code, plot, simulate, transmit

run = partial(simulate, backend="cpu", frames=2000)


def legend(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


def test_a_legend_names_only_what_differs():
    figure = plot(run("golay-24-12", [1, 2], delta=[2, 4]), overlays=["rcu", "normal", "capacity"])
    assert legend(figure) == [
        "δ = 2",
        "δ = 4",
        "ML lower bound",
        "RCU bound",
        "normal approximation",
        "BPSK capacity",
    ]
    assert figure.axes[0].get_title().startswith("golay-24-12, list")
    assert figure.axes[0].get_yscale() == "log"


def test_orders_and_programs_have_curves_of_their_own():
    points = run("golay-24-12", 1, order=[1, 2, None])
    assert legend(plot(points, ml_bound=False))[:2] == ["OSD(1)", "OSD(2)"]
    assert legend(plot(points, ml_bound=False))[2].startswith("δ = 8, list")
    assert legend(plot(points[:1])) == ["OSD(1)", "ML lower bound"]
    serial = [run("golay-24-12", 1, backend="serial", list_algorithm=name)[0] for name in ("slva", "tfpt")]
    figure = plot([points[2], *serial], metric="throughput")
    assert legend(figure) == ["kernels", "serial SLVA", "serial tFPT"]


def test_a_point_with_no_errors_is_drawn_as_its_upper_bound():
    points = run("golay-24-12", [1, 12])
    lines = {
        line.get_marker(): line for line in reversed(plot(points).axes[0].lines) if len(line.get_xdata())
    }
    assert lines["v"].get_xydata().tolist() == [[12, points[1].fer_high]]
    assert lines["o"].get_xydata().tolist() == [[1, points[0].fer]]


def test_names_are_drawn_as_they_are(tmp_path):
    codes = [
        replace(load_code(name), name=label)
        for name, label in (("golay-24-12", r"_a$\oops$"), ("hamming-7-4", "b"))
    ]
    figure = plot(run(codes, 1, delta=3), tmp_path / "names.png", ml_bound=False)
    assert legend(figure) == [r"_a\$\oops\$", "b"]


@pytest.mark.parametrize(
    ("metric", "extension", "start"),
    [("ber", "png", b"\x89PNG"), ("searches", "svg", b"<?xml"), ("throughput", "pdf", b"%PDF")],
)
def test_each_metric_and_format(lcosd, tmp_path, metric, extension, start):
    lcosd("simulate golay-24-12 --ebn0 1,2 --out run.csv")
    lcosd(f"plot run.csv --metric {metric} --out picture.{extension}")
    assert (tmp_path / f"picture.{extension}").read_bytes().startswith(start)


def test_auto_makes_one_curve_with_its_union_bound():
    points = simulate("golay-24-12", [2, 9], sampling="auto", backend="cpu")
    figure = plot(points, overlays=["union"], ml_bound=False)
    assert legend(figure) == ["LC-OSD", "union bound"]
    assert figure.axes[0].lines[-1].get_ydata()[-1] == pytest.approx(points[1].fer, rel=0.1)


def test_the_union_bound_of_a_users_code_needs_its_matrix(lcosd):
    lcosd("code golay-24-12 --out mine.alist")
    lcosd("simulate mine.alist --ebn0 1,2 --out run.csv --plot direct.png --overlay union")
    assert "--code" in lcosd("plot run.csv --overlay union", status=2).err
    lcosd("plot run.csv --overlay union --code mine.alist")


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(InputError, match="no points with avg_searches"):
        plot(run("golay-24-12", 1, sampling="importance"), metric="searches")


def labelled(axes):
    return {line.get_label(): line.get_xydata() for line in axes.lines}


@pytest.mark.long
def test_the_rcu_overlay_is_the_bound_itself():
    """Against plain frames and exact counts, which are good to about 3%."""
    code = load_code("random-24-12")
    lines = labelled(plot(run(code, [0, 2]), overlays=["rcu", "rcu-saddlepoint"]).axes[0])
    for ebn0_db in 0, 1.5:
        sent, llr = transmit(code, ebn0_db, 4000)
        ties_or_wins = analysis.count_lighter(llr * (1 - 2.0 * sent), limit=2**13) + 1
        truth = np.minimum(ties_or_wins * (2**12 - 1) / 2**24, 1).mean()
        assert np.interp(ebn0_db, *lines["RCU bound"].T) == pytest.approx(truth, rel=0.08)
    assert lines["RCU, saddlepoint approximation"][0, 1] == analysis.rcu_saddlepoint(code, 0)


@pytest.mark.filterwarnings("ignore:.*cannot be trusted")
def test_samplers_and_seeds_make_one_curve():
    plain = (
        run("golay-24-12", [2, 6])
        + run("golay-24-12", 2, seed=1)
        + run("golay-24-12", 2, frames=50, ranks=True)
    )
    weighted = run("golay-24-12", [6, 8], sampling="importance", frames=None, seed=2)
    # As a single tilt's rows are read: they look sure, and are not trusted.
    tilted = [
        replace(point, rho=1.0, noise_version=1, trusted=False, fer_low=point.fer, fer_high=point.fer)
        for point in run("golay-24-12", [4, 6], sampling="importance", seed=3)
    ]
    lines = labelled(plot(tilted + weighted + plain).axes[0])
    pooled = (plain[0].frame_errors + plain[2].frame_errors) / 4000
    np.testing.assert_allclose(
        lines["LC-OSD"], [[2, pooled], [4, tilted[0].fer], [6, weighted[0].fer], [8, weighted[1].fer]]
    )


def test_a_curve_added_afterwards_is_visible():
    axes = plot(run("golay-24-12", [1, 2]), overlays=["normal"]).axes[0]
    [line] = axes.plot([0, 7], [0.9, 1e-9], label="mine")
    assert axes.get_ylim()[0] <= 1e-9 and axes.get_ylim()[1] >= 0.9 and axes.get_xlim()[1] >= 7
    assert line.get_color() != axes.lines[0].get_color()


def test_two_calls_share_the_users_axes():
    figure = Figure()
    left, right = figure.subplots(1, 2)
    right.plot([1, 2], [0.5, 0.4], label="mine")
    for delta in 2, 4:
        assert plot(run("golay-24-12", [1, 2], delta=delta), ax=right, overlays=["normal"]) is figure
    texts = [text.get_text() for text in right.get_legend().get_texts()]
    assert [text[:26] for text in texts] == [
        "mine",
        "golay-24-12, LC-OSD, δ = 2",
        "golay-24-12, LC-OSD, δ = 4",
        "ML lower bound",
        "normal approximation",
    ]
    assert len({line.get_color() for line in right.lines if line.get_label().startswith("golay")}) == 2
    assert not left.lines
    with pytest.raises(InputError, match="one Matplotlib Axes"):
        plot(run("golay-24-12", 1), ax=figure)


@pytest.mark.parametrize("seed", range(6))
def test_a_legend_covers_no_data(tmp_path, seed):
    rng = np.random.default_rng(seed)
    rows = [
        f"curve {curve},{db},{10 ** -rng.uniform(0, 6)}"
        for curve in range(1 + 3 * seed // 2)
        for db in range(2 + seed % 3)
    ]
    (tmp_path / "wild.csv").write_text("\n".join(["name,ebn0,fer", *rows]))
    figure = plot(tmp_path / "wild.csv")
    figure.draw_without_rendering()
    axes = figure.axes[0]
    box = axes.get_legend().get_window_extent()
    assert figure.bbox.contains(box.x0, box.y0) and figure.bbox.contains(box.x1, box.y1)
    for line in axes.lines:
        corners = axes.transData.transform(line.get_xydata())
        assert box.count_contains(np.linspace(corners[:-1], corners[1:], 200).reshape(-1, 2)) == 0


def table(path, names):
    path.parent.mkdir(exist_ok=True)
    rows = [f"{name},{db},{0.5 ** (db + place)}" for place, name in enumerate(names) for db in (1, 2)]
    path.write_text("\n".join(["name,ebn0,fer", *rows]))
    return path


def test_twelve_curves_differ_without_colour(tmp_path):
    lines = plot(table(tmp_path / "t.csv", "abcdefghijkl")).axes[0].lines
    assert len({line.get_marker() for line in lines}) == 12
    assert len({line.get_linestyle() for line in lines}) == 2


def test_limits_are_the_users_or_the_curves_and_never_the_bounds(lcosd):
    points = run("golay-24-12", [1, 3])
    alone, bounded = (plot(points, overlays=names).axes[0] for names in ([], ["converse", "union", "normal"]))
    assert (alone.get_xlim(), alone.get_ylim()) == (bounded.get_xlim(), bounded.get_ylim())
    at_three = labelled(bounded)["meta-converse"][-1]
    assert at_three == pytest.approx([3, float(analysis.meta_converse((24, 12), 3))])
    wide = plot(points, overlays=["normal"], xlim=(0, 6), ylim=[1e-6, 1]).axes[0]
    assert (wide.get_xlim(), wide.get_ylim()) == ((0, 6), (1e-6, 1))
    assert labelled(wide)["normal approximation"][[0, -1], 0].tolist() == [0, 6]
    with pytest.warns(Notice, match="lies outside the axes"):
        plot(points, overlays=["normal"], ylim=(0.5, 1))
    lcosd("simulate golay-24-12 --ebn0 1,2 --plot a.png --xlim -1,3 --ylim 1e-3:1")
    for flag, cause in ("--ylim 0,1", "above 0"), ("--xlim 3,1", "lower end first"), ("--xlim 1", "LOW,HIGH"):
        assert cause in lcosd(f"simulate golay-24-12 --ebn0 9 --plot a.png {flag}", status=2).err


def test_curves_are_chosen_by_number_or_by_label(lcosd, tmp_path):
    path = table(tmp_path / "t.csv", ["SC", "SCL 8", "SCL 32", "BP"])
    assert legend(plot(path, curves=[4, "sc"])) == ["BP", "SC"]
    assert legend(plot(path, curves="SCL", labels=["a", "b"])) == ["a", "b"]
    lcosd("plot t.csv --curves 1:2,BP --xlim 0,3")
    for choice in "5", "OSD":
        assert "4: BP" in lcosd(f"plot t.csv --curves {choice}", status=2).err


def test_legend_entries_differ(tmp_path):
    paths = [table(tmp_path / name, ["SC"]) for name in ("a/run.csv", "b/run.csv", "other.csv")]
    assert legend(plot(paths)) == ["SC (a/run.csv)", "SC (b/run.csv)", "SC (other)"]
    assert legend(plot([paths[0]] * 2)) == ["SC (1)", "SC (2)"]
    for path in paths:
        path.write_text("ebn0,fer\n1,0.1\n2,0.01")
    assert legend(plot(paths)) == ["a/run.csv", "b/run.csv", "other"]


def test_a_title_is_true_of_every_curve(tmp_path):
    golay = run("golay-24-12", [1, 2], effort=2)
    assert plot([*golay, table(tmp_path / "t.csv", ["SC"])]).axes[0].get_title() == ""
    pair = golay + run("random-24-12", [1, 2], effort=2)
    assert plot(pair).axes[0].get_title() == "[24, 12] codes, effort 2"
    figure = plot(golay, ml_bound=False)
    assert figure.axes[0].get_title() == "golay-24-12, effort 2"
    plot(run("hamming-7-4", [1, 2], effort=1), ax=figure.axes[0], ml_bound=False)
    assert figure.axes[0].get_title() == ""
    assert legend(figure) == ["LC-OSD, golay-24-12, effort 2", "hamming-7-4, LC-OSD, effort 1"]


@pytest.mark.filterwarnings("ignore:.*far from ML")
def test_the_rate_of_ml_errors_is_drawn_with_its_bracket():
    points = run("golay-24-12", [1, 2], order=0)
    axes = plot(points, metric="ml_fer", overlays=["normal"]).axes[0]
    np.testing.assert_allclose(labelled(axes)["OSD(0)"][:, 1], [point.ml_fer for point in points])
    ends = [end for point in points for end in (point.ml_fer_low, point.fer_high)]
    np.testing.assert_allclose(np.unique(axes.patches[0].get_xy()[:, 1]), sorted(ends), rtol=1e-5)
