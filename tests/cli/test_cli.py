import io
import json
import os
import re
import subprocess
import sys
from collections import Counter

import numpy as np
import pandas
import pytest

from gpu_lcosd import load_code
from gpu_lcosd.cli import parsing

from ..cases import LCOSD

COLUMNS = (
    "ebn0_db frames frame_errors fer fer_low fer_high bit_errors ber ml_errors avg_searches"
    " frames_per_second stopped_by backend"
)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0:0.5:1", [0, 0.5, 1]),
        ("-1,0:0.1:0.3,5", [-1, 0, 0.1, 0.2, 0.3, 5]),
        ("3:-1:1", [3, 2, 1]),
        ("1:3", [1, 2, 3]),
        ("0:2:3", [0, 2]),
    ],
)
def test_ranges_include_their_stop(text, values):
    assert parsing.numbers("--ebn0", text) == values


def test_counts():
    assert parsing.counts("--max-list", "16384,2^14,2**3,1e3,4:2:8") == [16384, 16384, 8, 1000, 4, 6, 8]


def test_the_three_formats_hold_the_same_results(lcosd):
    command = "simulate hamming-7-4 --ebn0 -1:1:1 --errors 20"
    as_csv = pandas.read_csv(io.StringIO(lcosd(f"{command} --format csv").out))
    as_json = pandas.DataFrame(json.loads(lcosd(f"{command} --format json").out))
    as_table = pandas.read_csv(io.StringIO(lcosd(command).out), sep=r"\s+", comment="#")
    assert set(COLUMNS.split()) <= set(as_csv) == set(as_json)
    assert as_csv["frames"].tolist() == as_json["frames"].tolist() == as_table["frames"].tolist()
    assert as_csv["ebn0_db"].tolist() == [-1, 0, 1]


@pytest.mark.long
def test_a_sweep_names_what_differs(lcosd):
    header = lcosd(
        "simulate hamming-7-4 golay-24-12 --esn0 0 --delta 1,2 --stop dai,2.5 --sampling importance --ranks"
    ).out.splitlines()[:2]
    assert "max_list 16384" in header[0]
    assert header[1].split()[:6] == ["code", "n", "k", "delta", "stop", "esn0_db"]


@pytest.mark.long(but=[0, 1, 2, *range(6, 12)])
@pytest.mark.parametrize("width", [80, 100, 132])
@pytest.mark.parametrize(
    "command",
    [
        "simulate golay-24-12 --ebn0 0,4",
        "simulate golay-24-12 hamming-7-4 --ebn0 3 --delta 1,2 --stop dai,2.5 --sampling importance --ranks",
        "predict golay-24-12 --ebn0 3 --samples 600",
        "code",
    ],
)
def test_a_table_fits_a_terminal_and_loses_no_cell(lcosd, monkeypatch, tmp_path, command, width):
    command += " --out run.csv" * command.startswith("simulate")  # so that both runs show one speed
    lcosd(command)
    monkeypatch.setenv("COLUMNS", str(width))
    piped = lcosd(command).out
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    fitted = lcosd(command).out
    assert max(map(len, fitted.splitlines())) <= width
    header, *rows = (line for line in piped.splitlines() if line[0] != "#")
    assert "\n\n" not in piped and not header.startswith(" ")
    assert not Counter(" ".join(rows).split()) - Counter(fitted.split())


def test_a_terminal_gets_the_meanings_of_the_terms_and_a_pipe_does_not(lcosd, monkeypatch):
    command = "simulate golay-24-12 --ebn0 1"
    assert len(lcosd(command).out.splitlines()) == 3
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    explained = re.findall(r"^# (\w+): ", lcosd(command).out, re.MULTILINE)
    assert {"fer_low", "ml_errors", "avg_searches", "delta", "stop"} <= set(explained)


def test_shortening_says_what_it_did(lcosd):
    note = lcosd("code bch-127-64 --shorten 7").err
    assert "1 bit, at position 7: [127, 64] is now [126, 63]; for the first 7 bits, give 0:6" in note
    assert "punctured 3 bits: [127, 64] is now [124, 64]" in lcosd("code bch-127-64 --puncture 0:2").err


def test_a_file_says_how_it_was_read(lcosd, tmp_path):
    (tmp_path / "m").write_text("110\n011\n")
    assert "parity-check matrix: n = 3, k = 1" in lcosd("simulate m --ebn0 0").err
    assert lcosd("simulate m --ebn0 0 --generator").err == ""
    lcosd("code m --out m.alist")
    assert lcosd("simulate m.alist --ebn0 0").err == ""


def test_code_lists_describes_and_exports(lcosd):
    assert all(family in lcosd("code").out for family in ("bch", "capolar", "rs", "ccsds"))
    lcosd("code golay-23-12 --shorten 0:3 --extend --out h.alist --out-generator g.mat")
    expected = load_code("golay-23-12").shorten(4).extend()
    for name in "h.alist", "g.mat":
        facts = json.loads(lcosd(f"code {name} --format json").out)
        assert (facts["n"], facts["k"], facts["rate"], facts["redundant_rows"], facts["fingerprint"]) == (
            20,
            8,
            0.4,
            0,
            expected.fingerprint,
        )


def test_failed_frames_replay(lcosd):
    lcosd("simulate golay-24-12 --ebn0 3 --errors 7 --save-errors failed.npy")
    assert ["1" in word for word in lcosd("decode golay-24-12 failed.npy").out.split()] == [True] * 7


def test_predict(lcosd):
    rows = json.loads(
        lcosd("predict ebch-128-64 --ebn0 2 --max-list 2^5,2^8 --samples 12000 --format json").out
    )
    assert [row["list_fer"] for row in rows] == pytest.approx([5.5e-2, 1.9e-2], rel=0.1)
    assert rows[0]["rcu_saddlepoint"] == pytest.approx(9.4e-3, rel=0.01)
    assert rows[0]["rcu"] == pytest.approx(7.8e-3, abs=3 * rows[0]["rcu_error"])


def test_a_curve_far_from_ml_gets_one_note_whose_advice_works(lcosd):
    command = "simulate ebch-128-64 --ebn0 1.5,2 --errors 20 --format json"
    [note] = lcosd(f"{command} --delta 2 --max-list 4").err.splitlines()
    assert "far from ML" in note
    better = lcosd(f"{command} {re.search('use (--[a-z]+) in place', note)[1]}")
    assert better.err == "" and all(row["ml_errors"] > 15 for row in json.loads(better.out))


@pytest.mark.long
def test_tune_prints_a_command_that_runs(lcosd):
    command = lcosd("tune hamming-7-4 --ebn0 3").out.splitlines()[-1]
    assert "frame_errors" in lcosd(command.removeprefix("lcosd ")).out


@pytest.mark.long
def test_selftest_and_bench(lcosd):
    report = lcosd("selftest").out
    serial = [line for line in report.splitlines() if line.startswith("serial ")]
    assert [line.split(", ")[-2] for line in serial] == ["slva", "tfpt"]
    assert "cpu portable  ok" in report and "serial tfpt   ok" in report and "CuPy is not installed" in report
    rows = json.loads(lcosd("bench golay-24-12 --frames 50 --format json").out)
    assert [row["backend"] for row in rows[-5:]] == [
        "cpu portable",
        "serial slva",
        "serial tfpt",
        "reference slva",
        "reference tfpt",
    ]
    assert all(row["agreement"] == 1 for row in rows) and rows[0]["ratio"] == 1
    rows = json.loads(lcosd("bench golay-24-12 --frames 50 --order 2 --backend serial --format json").out)
    assert [(row["backend"], row["agreement"]) for row in rows[1:]] == [("serial fpt", 1)]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (
            "simulate hamming-7-4 --ebn0 1 --delta 8",
            "delta must be between 0 and n - k = 3 for hamming-7-4, got 8",
        ),
        ("simulate hamming-7-4", "--ebn0"),
        ("simulate hamming-7-4 --ebn0 0:3:0.5", "step in the middle"),
        ("simulate hamming-7-4 --ebn0 0:0:1", "start:step:stop"),
        ("simulate hamming-7-4 --ebn0 0:1e-9:1", "over 10000 points"),
        ("simulate hamming-7-4 --ebn0 two", "number"),
        ("simulate hamming-7-4 --ebn0 1 --max-list lots", "2^14"),
        ("simulate hamming-7-4 --ebn0 1 --threads x", "--threads"),
        ("simulate hamming-7-4 --ebn0 1 --format xml", "table"),
        ("simulate hamming-7-4 --ebn0 1 --backend cuda", "CuPy is not installed"),
        ("simulate hamming-7-4 --ebn0 1 --plot fer.doc", "png, svg, pdf"),
        ("simulate hamming-7-4 --ebn0 1 --out nowhere/run.csv", "folder does not exist"),
        ("simulate hamming-7-4 --ebn0 1 --out .", "folder"),
        ("simulate hamming-7-4 --ebno 1", "--ebn0"),
        ("simulate", "CODE"),
        ("simlate", "simulate"),
        ("decode hamming-7-4 missing.npy", "No such file"),
        ("decode hamming-7-4 x --sigma 1 --ebn0 1", "only one"),
        ("code .", "directory"),
        ("code golay-24-12 --out h.qc", "alist"),
        ("plot missing.csv", "No such file"),
        ("predict golay-24-12", "Eb/N0"),
        ("tune golay-24-12 --ebn0 1 --max-memory big", "500K"),
        ("bench --backend cuda", "CuPy is not installed"),
    ],
)
def test_a_mistake_gets_one_line_and_status_2(lcosd, line, cause):
    out, err = lcosd(line, status=2)
    assert out == "" and err.count("\n") == 1 and cause in err


def test_help_loads_nothing_heavy_and_a_simulation_needs_no_dask():
    script = """if True:
        import sys
        from gpu_lcosd.cli import run
        assert run(["--help"]) == run(["simulate", "--help"]) == 0
        assert not {"numpy", "scipy", "matplotlib", "cupy"} & set(sys.modules)
        assert run("simulate hamming-7-4 --ebn0 0 --backend cpu".split()) == 0
        assert not {"distributed", "dask", "matplotlib", "cupy"} & set(sys.modules)
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_closed_pipe_is_no_error(tmp_path):
    (tmp_path / "frames").write_text("1 2 3 4 5 6 7\n" * 30_000)
    command = [*LCOSD, "decode", "hamming-7-4", tmp_path / "frames", "--backend", "cpu"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.parametrize("flag", ["--puncture", "--shorten"])
def test_a_pattern_is_no_list_of_positions(lcosd, flag):
    refusal = lcosd(f"code conv-36-12-133-171 {flag} 1,1,1,0,0,1", status=2).err
    assert "more than once" in refusal and refusal.endswith(" +keep111001\n")


@pytest.mark.parametrize("pattern", ["110110", "011"])
def test_a_pattern_is_no_position(lcosd, pattern):
    assert f"+keep{pattern}" in lcosd(f"code conv-36-12-133-171 --puncture {pattern}", status=2).err


def test_an_export_keeps_the_messages_or_is_refused(lcosd):
    command, code = "code conv-36-12-133-171 --puncture 3:6:35,4:6:35", load_code("conv-36-12-133-171")
    np.save("y.npy", 1 - 2.0 * code.generator[:, np.isin(np.arange(36) % 6, (0, 1, 2, 5))])
    assert "--out-generator" in lcosd(f"{command} --out h.alist", status=2).err and not os.path.exists(
        "h.alist"
    )
    for flags, source in (
        ("--out h.mat", "h.mat"),
        ("--out h.alist --out-generator g.txt", "g.txt --generator"),
    ):
        lcosd(f"{command} {flags}")
        messages = lcosd(f"decode {source} y.npy --messages").out.split()
        assert messages == [f"{1 << 11 - row:012b}" for row in range(12)]
    lcosd(f"{command} --out alone.alist --parity-check")
    assert load_code("alone.alist").fingerprint == load_code("g.txt", "generator").fingerprint


def test_a_known_crc_without_its_top_bit_is_refused(lcosd):
    for name, whole in ("polar-128-64+crc0x1021", "0x11021"), ("polar-128-64+crc0x04C11DB7", "0x104C11DB7"):
        assert whole in lcosd(f"code {name}", status=2).err
    stated = load_code("polar-128-64+crc0x1021-bits12")
    assert (stated.k, load_code(stated.name).k, load_code("polar-128-64+crc0x11021").k) == (52, 52, 48)
    assert "12 bits, not of 16" in lcosd("code polar-128-64+crc0x1021-bits16", status=2).err
    assert lcosd("spectrum polar-32-20+crc0x101F:0x1023 --rows 1 --format csv").out.count("+crc") == 3


def test_what_a_decoder_prints_stays_out_of_the_results(tmp_path):
    (tmp_path / "loud.py").write_text(
        "import ctypes\nprint('loaded')\n"
        "def hard(code):\n"
        "    return lambda llr: (print('python'), ctypes.CDLL(None).puts(b'native'), llr < 0)[2]\n"
    )
    line = "simulate hamming-7-4 --ebn0 2 --frames 200 --decoder loud.py:hard --format csv"
    done = subprocess.run([*LCOSD, *line.split()], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert [row.split(",")[0] for row in done.stdout.splitlines()] == ["code", "hamming-7-4"]
    assert {"loaded", "python", "native"} <= set(done.stderr.split())
