"""A user's function as the decoder of a simulation."""

import json
import signal
import subprocess
import sys
import warnings
from functools import partial

import numpy as np
import pandas
import pytest

from gpu_lcosd import (
    Code,
    Decoder,
    InputError,
    Notice,
    Point,
    draw_frames,
    load_code,
    plot,
    read_results,
    required_ebn0,
    simulate,
)
from gpu_lcosd._util import clock
from gpu_lcosd.simulation.point import revisions
from gpu_lcosd.simulation.sampling.plain import Plain

from ..cases import all_codewords, counts, errors_of
from ..emulator.capsules import OnlyDlpack
from ..results.test_results import saved_frames, wait_until

GOLAY = load_code("golay-24-12")
OURS = Decoder(GOLAY, stop="dai", backend="cpu")
run = partial(simulate, GOLAY, backend="cpu")
MINE = """
from gpu_lcosd import Decoder

def wrapped(code):
    decoder = Decoder(code, stop="dai", backend="cpu", threads=1)
    return lambda llr: decoder.decode(llr).codewords

def hard(code):
    return lambda llr: llr < 0

def osd(code):
    return Decoder(code, order=1)

def broken(code):
    def decode(llr):
        return llr[0, 1000]
    return decode

def of_llrs(llr):
    return llr < 0

def forgetful(code):
    pass

if __name__ == "__main__":
    raise SystemExit("the main part ran")
"""


def words(llr):
    return OURS.decode(llr).codewords


def hard(llr):
    return llr < 0


def labels(points):
    return plot(points).axes[0].get_legend_handles_labels()[1]


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "mine.py").write_text(MINE)


@pytest.mark.parametrize(
    "link",
    [
        {},
        {"channel": "rayleigh"},
        {"channel": "bsc"},
        {"quantize": (2, 4.0)},
        {"channel": "qam16"},
        {"channel": "qam64", "quantize": (4, 0.5)},
    ],
)
@pytest.mark.parametrize(
    ("name", "settings"), [("capolar-64-20", {"max_list": 4}), ("bch-31-16", {"order": 1})]
)
def test_a_wrapper_gives_the_built_in_counts(name, settings, link):
    decoder, options = (
        Decoder(name, backend="cpu", **settings or {"stop": "dai"}),
        {"seed": 3, "backend": "cpu", **link},
    )
    [expected] = simulate(name, 3, **settings, **options)
    forms = {
        "words": lambda llr: decoder.decode(llr).codewords,
        "messages": lambda llr: decoder.decode(llr).messages,
        "result": decoder.decode,
        "itself": decoder,
    }
    points = simulate(name, 3, decoder=forms, threads=1, **options)
    assert [errors_of(point) for point in points] == [errors_of(expected)] * 4
    assert [point.decoder for point in points] == list(forms)
    assert [point.searches for point in points] == [None, None, expected.searches, expected.searches]
    assert counts(points[3]) == counts(expected) | {"decoder": "itself"}


def test_it_gets_the_runs_frames_in_order_and_may_write_to_them():
    seen = []

    def spy(llr):
        seen.append(llr.copy())
        decided = words(llr)
        llr[:] = 0
        return decided

    [point] = run(1, decoder=spy, frames=1000, batch_size=300)
    assert [(part.shape, part.dtype) for part in seen] == [
        ((m, 24), np.float32) for m in (300, 300, 300, 100)
    ]
    np.testing.assert_array_equal(np.vstack(seen), draw_frames(GOLAY, 1, 1000)[1])
    assert errors_of(point) == errors_of(run(1, frames=1000)[0])


@pytest.mark.parametrize("width", [24, 12])
def test_a_decoder_that_returns_zeros_fails(width):
    [point] = run(10, decoder=lambda llr: np.zeros((len(llr), width)), frames=20_000)
    assert point.fer == pytest.approx(1 - 2**-12, abs=5e-4) and point.ber == pytest.approx(0.5, abs=0.005)
    assert point.ml_errors == 0


def test_the_scorer_against_brute_force():
    code = load_code("bch-15-7").with_message_positions("last")
    book, (sent, llr) = all_codewords(code), draw_frames(code, 0, 3000)

    def sloppy(llr):
        """Hard decisions, the best codeword or the second best, by the frame."""
        ranked = np.argsort(llr @ book.T, axis=1)
        return np.choose(
            (abs(llr[:, :1]) * 100).astype(int) % 3, [llr < 0, book[ranked[:, 0]], book[ranked[:, 1]]]
        )

    [point], decided = simulate(code, 0, decoder=sloppy, frames=3000), sloppy(llr)
    is_codeword = (decided[:, None] == book).all(axis=2).any(axis=1)
    is_likelier = (llr * decided).sum(axis=1, dtype=float) < (llr * sent).sum(axis=1, dtype=float)
    wrong = decided != sent
    assert errors_of(point) == (
        3000,
        wrong.any(axis=1).sum(),
        wrong[:, -7:].sum(),
        (is_codeword & is_likelier).sum(),
    )
    assert point.counters == {"invalid_words": (~is_codeword).sum()}
    assert 0 < point.ml_errors < is_likelier.sum()


class Tensor:
    """As one of PyTorch's, on a GPU and with a gradient, which NumPy cannot read."""

    def __init__(self, values, steps=("detach", "cpu")):
        self.values, self.steps = values, steps

    def detach(self):
        return Tensor(self.values, self.steps[1:])

    cpu = detach

    def __array__(self, dtype=None, copy=None):
        if self.steps:
            raise RuntimeError(f"call {self.steps[0]} first")
        return self.values


@pytest.mark.parametrize(
    "form",
    [
        np.bool_,
        np.int8,
        np.int64,
        np.float32,
        np.asfortranarray,
        np.ndarray.tolist,
        Tensor,
        OnlyDlpack,
        np.squeeze,
    ],
)
def test_bits_may_come_in_any_form(form):
    [point] = run(0, decoder=lambda llr: form(words(llr)), frames=65, batch_size=16)
    assert errors_of(point) == errors_of(run(0, frames=65)[0])


def test_tensors_of_pytorch():
    torch = pytest.importorskip("torch")
    for dtype in torch.float32, torch.bfloat16:
        as_tensor = partial(torch.tensor, dtype=dtype, requires_grad=True)
        [point] = run(1, decoder=lambda llr, convert=as_tensor: convert(words(llr)))
        assert errors_of(point) == errors_of(run(1)[0])


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda llr: llr[:, :5] < 0, r"\(50, 24\) for words or \(50, 12\) for messages, got shape \(50, 5\)"),
        (lambda llr: llr.T < 0, "transpose"),
        (lambda llr: None, "NoneType"),
        (lambda llr: (llr < 0, 3), "tuple"),
        (lambda llr: [[0], [0, 1]], "one length"),
        (lambda llr: llr, "only 0 and 1.*x < 0"),
        (lambda llr: np.sign(llr).astype(np.int8), "got -1"),
        (lambda llr: np.full(llr.shape, 2, np.uint8), "got 2"),
        (lambda llr: llr * np.nan, "got nan"),
        (lambda llr: np.full(llr.shape, "0"), "dtype"),
        (lambda llr: 1 / 0, r"ZeroDivisionError at .*test_own_decoder.py:\d+"),
        (lambda llr: sys.exit(3), "SystemExit"),
        (lambda llr: (llr < 0, {"steps": 3}), "for each frame"),
        (lambda llr: (llr < 0, {"steps": abs(llr[:, 0])}), "whole numbers"),
        (lambda llr: (llr < 0, {"frame_errors": llr[:, 0] > 0}), "name of its own"),
    ],
)
def test_a_fault_names_the_decoder_and_loses_no_row(fault, cause, tmp_path):
    calls, options = [], {"frames": 100, "batch_size": 50, "out": tmp_path / "run.csv"}

    def faulty(llr):
        calls.append(len(llr))
        return words(llr) if len(calls) < 4 else fault(llr)

    with pytest.raises(InputError, match=f"decoder 'mine'.*{cause}"):
        run([1, 2], decoder={"mine": faulty}, **options)
    rows = read_results(options["out"])
    assert [(row.frames, row.stopped_by) for row in rows] == [(100, "frames"), (50, "interrupted")]
    mended = run([1, 2], decoder={"mine": words}, **options)
    assert list(map(counts, mended)) == list(map(counts, run([1, 2], decoder={"mine": words}, frames=100)))
    assert len(read_results(options["out"])) == 2


@pytest.mark.parametrize("name", ["golay-24-12", "polar-32-16", "random-30-12"])
@pytest.mark.parametrize("part", ["codewords", "messages", "hard"])
def test_the_opposite_sign_gets_one_note(name, part):
    decoder = Decoder(name, backend="cpu")

    def opposite(llr):
        return llr > 0 if part == "hard" else getattr(decoder.decode(-llr), part)

    with pytest.warns(Notice, match="'opposite' seems to expect the opposite sign") as notes:
        simulate(name, [6, 7], decoder=opposite)
    assert [note.filename for note in notes] == [__file__]


@pytest.mark.parametrize("seed", range(3))
def test_the_opposite_sign_is_seen_where_it_only_costs_the_crc(seed):
    code, inner = load_code("capolar-64-24"), Decoder("polar-64-35", delta=12, backend="cpu")

    def crc_aided(llr):
        listed = inner.candidates(llr, 8)
        failing = (listed @ code.parity_check.T % 2).any(axis=2)
        chosen = listed[
            np.arange(len(llr)), (1e3 * failing + (listed * llr[:, None]).sum(axis=2)).argmin(axis=1)
        ]
        return (chosen @ inner.code.extractor % 2)[:, :24]

    [right] = simulate(code, 4, decoder=crc_aided, seed=seed, errors=40)
    with pytest.warns(Notice, match="opposite sign"):
        [wrong] = simulate(code, 4, decoder=lambda llr: crc_aided(-llr), seed=seed, errors=40)
    assert right.fer < wrong.fer < 0.5


def test_a_hopeless_channel_is_not_taken_for_the_opposite_sign():
    assert run(-20, decoder=words)[0].fer > 0.9


def test_its_rare_errors_come_from_splitting():
    with pytest.raises(InputError, match=r"cannot measure the decoder 'words'.*would miss.*use plain"):
        run(5, decoder=words, sampling="importance")
    with pytest.warns(Notice, match="too few islands"):
        points = run(8, decoder={"mine": words, "ours": OURS}, sampling="auto", frames=2000, errors=60)
    assert [point.sampling for point in points] == ["splitting", "importance"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"decoder": 3}, "a function or a Decoder"),
        ({"decoder": "bp"}, "lc-osd, ml, FILE.py:NAME"),
        ({"decoder": {}}, "at least one"),
        ({"decoder": {"": hard}}, "one line"),
        ({"decoder": [lambda llr: llr < 0, lambda llr: llr > 0]}, "two decoders are named 'lambda'"),
        ({"decoder": Decoder("hamming-7-4", backend="cpu")}, "made for hamming-7-4"),
        ({"decoder": hard, "delta": 0}, "delta is a setting of LC-OSD"),
        ({"decoder": OURS, "stop": "dai"}, "stop is a setting of LC-OSD"),
        ({"decoder": hard, "ranks": True}, "ranks is a setting"),
        ({"decoder": hard, "backend": "serial"}, "backend is a setting"),
    ],
)
def test_bad_decoders_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        run(1, **options)


def with_steps(scale):
    def decode(llr):
        return words(llr), {"steps": (llr < 0).sum(axis=1)}

    decode.parameters = {"scale": scale, "rule": 'a, "b"'}
    return decode


def test_parameters_and_counters_are_saved_and_go_on(tmp_path):
    out = tmp_path / "run.csv"
    run(2, decoder=with_steps(np.float32(0.5)), errors=10, out=out)
    points = [run(2, decoder=with_steps(scale), errors=30, out=out)[0] for scale in (0.5, 2)]
    steps = (draw_frames(GOLAY, 2, points[0].frames)[1] < 0).sum()
    assert [row.counters["steps"] for row in read_results(out)] == [steps, steps]
    assert pandas.read_csv(out)["parameters"].map(json.loads)[1] == {"scale": 2, "rule": 'a, "b"'}
    assert [Point(**point.as_dict()) for point in points] == points
    assert len(set(points)) == 2 and "scale = 2" in labels(points)[1]
    with pytest.raises(InputError, match=r"parameters of the decoder 'decode'.*'scale' is \[1\]"):
        run(2, decoder=with_steps([1]))


def test_a_counter_that_some_frames_lack_is_left_out(tmp_path):
    for frames, function in (100, words), (200, lambda llr: (words(llr), {"steps": llr[:, 0] > 0})):
        [point] = run(2, decoder={"mine": function}, frames=frames, out=tmp_path / "run.csv")
    assert (point.revision, point.counters) == (1, {"invalid_words": 0})


def spoilt_on(frame):
    """The right decoder, but for one frame of the point at 3 dB."""
    mark = draw_frames(GOLAY, 3, 1, first=frame)[1]
    return lambda llr: words(llr) ^ (llr == mark).all(axis=1, keepdims=True)


@pytest.mark.parametrize("changed", [hard, Decoder(GOLAY, order=1, backend="cpu").decode, spoilt_on(7777)])
@pytest.mark.parametrize("frames", [8000, 9000])
def test_a_changed_decoder_is_never_merged(changed, frames, tmp_path, monkeypatch):
    monkeypatch.setattr(revisions, "LEAST_SECONDS", 30)
    out = tmp_path / "run.csv"
    [old] = run(3, decoder={"mine": words}, frames=8000, out=out)
    with pytest.warns(Notice, match="mine on awgn does not repeat.*revision 2"):
        [new] = run(3, decoder={"mine": changed}, frames=frames, out=out)
    assert errors_of(new) == errors_of(run(3, decoder=changed, frames=frames)[0])
    assert list(map(errors_of, read_results(out))) == [errors_of(old), errors_of(new)]
    assert labels(out)[:2] == ["mine", "mine, revision 2"]
    for function, revision in (words, 1), (changed, 2):
        assert run(3, decoder={"mine": function}, frames=9500, out=out)[0].revision == revision
    assert [row.frames for row in read_results(out)] == [9500, 9500]


def test_the_failed_frames_show_a_change_where_there_is_no_time_to_replay_the_rest(tmp_path, monkeypatch):
    monkeypatch.setattr(revisions, "MOST_SECONDS", 0)
    weak, out = Decoder(GOLAY, order=1, backend="cpu").decode, tmp_path / "run.csv"
    run(5, decoder={"mine": weak}, errors=40, out=out)
    assert run(5, decoder={"mine": weak}, errors=50, out=out)[0].revision == 1
    # Another point of the curve, which no row has yet.
    with pytest.warns(Notice, match="has changed"):
        assert run(1, decoder={"mine": words}, out=out)[0].revision == 2


@pytest.mark.parametrize(("changed_at", "run_at"), [(3, 3), (4, 1)])
def test_a_change_shows_with_another_seed_at_that_point_or_the_highest(tmp_path, changed_at, run_at):
    out, marks = tmp_path / "run.csv", draw_frames(GOLAY, changed_at, 100)[1]
    run([0, 1, 2, 3, 4], decoder={"mine": words}, frames=500, out=out)

    def changed(llr):
        return words(llr) ^ np.isin(llr[:, :1], marks[:, 0])

    assert run(run_at, decoder={"mine": words}, frames=100, seed=1, out=out)[0].revision == 1
    with pytest.warns(Notice, match="has changed"):
        assert run(run_at, decoder={"mine": changed}, frames=100, seed=2, out=out)[0].revision == 2


def test_two_decoders_of_one_name_stay_apart_across_files(tmp_path):
    paths = [tmp_path / f"{index}.csv" for index in range(3)]
    for path, function, frames in zip(paths, [words, hard, words], [500, 600, 700], strict=True):
        run(2, decoder={"mine": function}, frames=frames, out=path)
    assert [(row.revision, row.frames) for row in read_results(*paths)] == [(1, 700), (2, 600)]
    paths[0].write_text(paths[0].read_text() + paths[1].read_text())
    assert run(2, decoder={"mine": hard}, frames=650, out=paths[0])[0].revision == 2
    assert [row.frames for row in read_results(paths[0])] == [500, 650]


KILLED = """
import sys, time
from gpu_lcosd import Decoder, simulate
from gpu_lcosd.results import file
file.SAVE_PERIOD, decoder = 0, Decoder("golay-24-12", stop="dai", backend="cpu")
def mine(llr):
    time.sleep(0.01)
    return decoder.decode(llr).codewords
simulate("golay-24-12", 3, decoder=mine, errors=900, batch_size=97, out=sys.argv[1], save_errors=sys.argv[2])
"""


def test_a_killed_run_resumes_with_the_built_in_counts(tmp_path):
    out, failed = tmp_path / "run.csv", tmp_path / "failed.npy"
    with subprocess.Popen([sys.executable, "-c", KILLED, out, failed]) as process:
        try:
            wait_until(lambda: saved_frames(out) > 1000)
        finally:
            process.kill()
    assert process.returncode == -signal.SIGKILL
    seen = []
    options = {"out": out, "save_errors": failed, "progress": lambda point, _: seen.append(point.frames)}
    [resumed] = run(3, decoder={"mine": words}, errors=900, **options)
    assert seen[0] > 1000 and len(read_results(out)) == 1
    assert errors_of(resumed) == errors_of(run(3, errors=900)[0])
    sent, llr = draw_frames(GOLAY, 3, resumed.frames)
    wrong = (words(llr) != sent).any(axis=1)
    np.testing.assert_array_equal(np.load(failed), llr[wrong])
    np.testing.assert_array_equal(np.load(tmp_path / "failed.sent.npy"), sent[wrong])


def test_each_name_has_its_own_failed_frames_with_their_sent_words(tmp_path):
    decoders = {"a/b": hard, "ML": OURS}
    points = run(4, decoder=decoders, frames=3000, save_errors=tmp_path / "failed.npy")
    for point, stem, function in zip(points, ["failed-a_b", "failed-ML"], [hard, words], strict=True):
        llr, sent = np.load(tmp_path / f"{stem}.npy"), np.load(tmp_path / f"{stem}.sent.npy")
        assert (function(llr) != sent).any(axis=1).tolist() == [True] * point.frame_errors


def test_failed_frames_never_lose_their_sent_words(tmp_path):
    plain, received = tmp_path / "plain.npy", tmp_path / "received.npy"
    run(1, errors=5, save_errors=plain)
    with pytest.raises(InputError, match="sent words are not in"):
        run(1, decoder=words, save_errors=plain)
    assert [path.name for path in tmp_path.iterdir()] == ["plain.npy"] and len(np.load(plain)) == 5
    run(1, errors=5, decoder=words, save_errors=received)
    run(2, errors=5, save_errors=received)
    assert (words(np.load(received)) != np.load(tmp_path / "received.sent.npy")).any(axis=1).sum() == 10
    received.rename(tmp_path / "moved.npy")
    with pytest.raises(InputError, match="left from other frames"):
        run(1, errors=5, save_errors=received)
    # As a kill between the two writes leaves them.
    np.save(received, np.load(tmp_path / "moved.npy")[:7])
    run(20, frames=5, save_errors=received)
    assert np.load(tmp_path / "received.sent.npy").shape == (7, 24)


def test_a_decoder_of_ours_resumes_by_its_name_and_its_settings(tmp_path):
    decoder, seen = Decoder(GOLAY, stop=1 / 3, backend="serial"), []
    for errors in 10, 30:
        seen.clear()
        [point] = run(
            2,
            decoder={"ML": decoder},
            errors=errors,
            out=tmp_path / "run.csv",
            progress=lambda p, _: seen.append(p.frames),
        )
    assert seen[0] > 0 and (point.decoder, point.backend, decoder.stop) == ("ML", "serial", 1 / 3)


def test_a_plot_names_each_decoder():
    mine, ours = run([1, 2], decoder={"min-sum": hard}), run([1, 2], delta=[2, 3])
    assert plot(mine).axes[0].get_title() == "golay-24-12, min-sum"
    assert labels(mine + ours[:2])[:2] == ["min-sum", "LC-OSD"]
    assert labels(mine + ours)[:3] == [
        "min-sum",
        *(f"LC-OSD, \N{GREEK SMALL LETTER DELTA} = {d}" for d in (2, 3)),
    ]
    assert labels(run([1, 2], decoder={"min-sum": hard, "ML": OURS}))[:2] == ["min-sum", "ML"]


def test_a_decoder_with_a_slow_call_gets_large_batches(monkeypatch):
    """The clock is the test's own. A call takes 0.5 s of it, and a frame 1 ms more."""
    now = [0.0]

    def slow(llr):
        now[0] += 0.5 + 1e-3 * len(llr)
        return llr < 0

    monkeypatch.setattr(clock, "perf_counter", lambda: now[0])
    [point] = run(12, decoder=slow, seconds=200)
    assert point.frames_per_second > 750 and point.seconds < 201


def test_the_snr_for_an_error_rate_of_uncoded_bits():
    found = required_ebn0(Code.from_generator([[1]]), 1e-2, decoder={"sign": hard})
    assert found.ebn0_low < 4.323 < found.ebn0_high and found.points[0].decoder == "sign"


def test_advice_reaches_python_too(monkeypatch):
    monkeypatch.setattr(Plain, "default_frames", 3000)
    with pytest.warns(Notice, match=r"far from ML.*use --ml"):
        run(3, delta=0, max_list=1)
    with pytest.warns(Notice, match="default limit on frames"):
        run(9)
    with warnings.catch_warnings(action="error"):
        run(3, decoder=hard), run(9, frames=10)


def test_the_commands(mine, lcosd):
    names = ["mine.py:wrapped", "mine.py:osd", "mine.py:hard", "lc-osd"]
    command = "simulate golay-24-12 hamming-7-4 --ebn0 2 --delta 3 --out run.csv" + "".join(
        f" --decoder {name}" for name in names
    )
    rows = json.loads(lcosd(f"{command} --format json").out)
    assert [(row["decoder"], row["order"], row["delta"]) for row in rows] == 2 * [
        ("wrapped", None, None),
        ("osd", 1, 0),
        ("hard", None, None),
        ("lc-osd", None, 3),
    ]
    assert rows[0]["frames"] == run(2)[0].frames
    table = lcosd(f"{command} --plot fer.png")
    assert {"decoder", "invalid_words"} <= set(
        table.out.splitlines()[1].split()
    ) and "revision" not in table.err
    assert len(read_results("run.csv")) == 8
    found = lcosd("snr golay-24-12 --fer 0.1 --errors 100 --decoder mine.py:hard --decoder lc-osd").out
    assert [line.split()[5] for line in found.splitlines()] == ["decoder", "hard", "lc-osd"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("mine.py", "FILE.py:NAME"),
        ("absent.py:hard", "cannot read absent.py"),
        ("mine.py:soft", "no function soft; it has wrapped, hard"),
        ("mine.py:broken", "'broken' raised IndexError at"),
        ("mine.py:of_llrs", "of_llrs(code) in mine.py, which must return the function"),
        ("mine.py:forgetful", "got NoneType"),
        ("text.py:hard", "text.py raised SyntaxError"),
    ],
)
def test_a_bad_file_gets_one_line(name, cause, mine, lcosd, tmp_path):
    (tmp_path / "text.py").write_text("this is no Python")
    [line] = lcosd(f"simulate golay-24-12 --ebn0 2 --decoder {name}", status=2).err.splitlines()
    assert cause in line
