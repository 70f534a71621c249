from dataclasses import replace
from functools import partial

import pytest

from gpu_lcosd import InputError, load_code, plot, simulate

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
