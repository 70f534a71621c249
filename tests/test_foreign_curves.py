"""Other people's tables in a plot, and results files that could not be resumed."""

import pytest

from gpu_lcosd import InputError, Notice, plot, simulate
from gpu_lcosd.results.intervals import binomial_interval
from gpu_lcosd.results.point import FORMAT_VERSION
from gpu_lcosd.results.table import format_csv

CURVE = [[1.0, 0.12], [1.5, 0.034], [2.0, 0.0056]]
# The layout of AFF3CT's terminal report, with made-up counts.
AFF3CT = """\
# * Simulation ------------------------------------
#    ** Type of noise (E) = EBN0
#    ** Frame error count (e) = 100
# ---------------------||------------------------------------------------------||---------------------
#  Signal Noise Ratio  ||   Bit Error Rate (BER) and Frame Error Rate (FER)    ||  Global throughput
# ----------|----------||----------|----------|----------|----------|----------||----------|----------
#     Es/N0 |    Eb/N0 ||      FRA |       BE |       FE |      BER |      FER ||  SIM_THR |    ET/RT
#      (dB) |     (dB) ||          |          |          |          |          ||   (Mb/s) | (hhmmss)
# ----------|----------||----------|----------|----------|----------|----------||----------|----------
      -2.01 |     1.00 ||     1000 |     1920 |      120 | 3.00e-02 | 1.20e-01 ||    0.512 | 00h00'00
      -1.51 |     1.50 ||     3000 |     1536 |      102 | 8.00e-03 | 3.40e-02 ||    0.530 | 00h00'00
      -1.01 |     2.00 ||    10000 |      640 |       56 | 1.00e-03 | 5.60e-03 ||    0.541 | 00h00'01  x
# End of the simulation.
"""


@pytest.fixture
def drawn(tmp_path):
    """The labelled curves of a file with this content."""

    def draw(content, **options):
        path = tmp_path / "theirs.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        lines = plot(path, **options).axes[0].lines
        return {
            line.get_label(): line.get_xydata().round(9).tolist()
            for line in lines
            if line.get_label()[0] != "_"
        }

    return draw


@pytest.mark.parametrize(
    "content",
    [
        "ebn0,fer\n1,0.12\n1.5,0.034\n2,0.0056",
        "sep=;\r\nEb/N0 (dB);BER;BLER;\r\n1,0;0,03;1,20E-01;\r\n"
        ";;;\r\n2;0,001;0,0056;\r\n1,5;0,008;0,034;\r\n",
        'FER against Eb/N0, 3 May\n\n,"EbNo [dB]","Frame error rate"\n'
        '0,"1,0",12%\n1,"1,5","3,4 %"\n2,2,0.56%\n',
        "$E_b/N_0$\tWER (%)\ndB\t\n1\t12\n1.5\t3.4\n2\t0.56\n2.5\t#N/A\n3\t\n".encode("utf-16"),
        "Gr\u00f6\u00dfe\nEb/N0;FER\n1;0.12\n1.5;0.034\n2;0.0056\nStand 2026\n".encode("cp1252"),
        "# Eb/N0 (dB)  FER\n1.0  1.2e-1\n1.5  3.4e-2\n# 1.75 1e-2\n2.0  5.6e-3\n2.5  nan\n",
        "| Eb/N0 | FER |\n| --- | --- |\n| 1 | 0.12 |\n| 1.5 | 0.034 |\n| 2 | 0.0056 |\n",
        "\ufeffebno_db,bler,bler_std,frames\r1,0.12,0.01,5\r1.5,0.034,0.003,5\r2,0.0056,0.001,5\r",
        AFF3CT,
    ],
    ids=range(9),
)
def test_a_table_is_read_however_it_was_saved(drawn, content):
    assert drawn(content) == {"theirs": CURVE}


def test_aff3ct_gives_its_title_other_columns_and_intervals(drawn, tmp_path):
    assert drawn(f"[metadata]\ntitle=Polar SCL\n[trace]\n{AFF3CT}", esn0=True, metric="ber") == {
        "Polar SCL": [[-2.01, 0.03], [-1.51, 0.008], [-1.01, 0.001]]
    }
    assert list(drawn(AFF3CT * 2)) == ["theirs (1)", "theirs (2)"]
    bars = plot(tmp_path / "theirs.csv").axes[0].lines[1].get_ydata()
    assert tuple(bars[:2]) == binomial_interval(120, 1000)


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        ("Eb/N0,FER (SC),BLER SCL\n1,0.2,0.1\n2,0.02,0.01", ["SC", "SCL"]),
        ("EbN0,FER a,EbN0,FER b\n1,0.2,2,0.01\n2,0.02,1,0.1", ["a", "b"]),
        ("decoder,ebn0,fer\nSC,1,0.2\nSCL,1,0.1\nSC,2,0.02\nSCL,2,0.01", ["SC", "SCL"]),
        ("ebn0,L,seconds,fer\n1,8,3,0.2\n2,8,4,0.02\n1,32,5,0.1\n2,32,6,0.01", ["L 8", "L 32"]),
        ("ebn0,fer\n1,0.2\n2,0.02\n1,0.1\n2,0.01", ["theirs (1)", "theirs (2)"]),
    ],
)
def test_several_curves_in_one_table_are_never_merged(drawn, content, labels):
    assert drawn(content) == dict(zip(labels, [[[1, 0.2], [2, 0.02]], [[1, 0.1], [2, 0.01]]], strict=True))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("snr,fer\n1,0.1", "SNR could mean either"),
        ("esn0,fer\n1,0.1", "with --esn0"),
        ("ebn0,fer\n1,0.1\n2,O.01", "line 3: fer must be a number"),
        ("ebn0,fer\n1,5,0,1", "line 2: it has 4 cells"),
        ("ebn0,fer\n1,-2.3", "between 0 and 1"),
        ("ebn0,fer\n,0.1", "it has no ebn0"),
        ("ebn0,fer\n1,0", "no fer values above 0"),
        ("ebn0,ber\n1,0.1", "no fer values"),
        (b"PK\x03\x04" + bytes(99), "save a workbook"),
    ],
)
def test_what_is_unclear_is_refused(drawn, content, cause):
    with pytest.raises(InputError, match=f"theirs.csv: .*{cause}"):
        drawn(content)


def test_a_rate_of_0_is_a_bound_or_a_note(drawn):
    assert "no errors: upper bound" in drawn("ebn0,frames,frame_errors,fer\n1,100,10,0.1\n2,100,0,0")
    with pytest.warns(Notice, match="fer is 0 in 1 of"):
        drawn("ebn0,fer\n1,0.1\n2,0.00")


def test_a_results_file_is_drawn_even_if_it_cannot_be_resumed(drawn):
    text = format_csv(simulate("golay-24-12", [1, 2], delta=[2, 4], frames=1000, backend="cpu"))
    expected = drawn(text)
    assert drawn(f"Gr\u00f6\u00dfe\n{text}".encode("cp1252")) == expected
    for damaged in (
        text.replace(",1000,", ",1E+3,"),
        text.replace(f",{FORMAT_VERSION},awgn", ",99,awgn"),
        text.replace("seed", "s"),
    ):
        with pytest.warns(Notice, match="could not resume"):
            assert list(drawn(damaged).values()) == list(expected.values())


def test_labels_name_all_curves_or_the_foreign_ones(lcosd, tmp_path):
    (tmp_path / "scl.txt").write_text(AFF3CT)
    lcosd("simulate golay-24-12 --ebn0 1,2 --out run.csv")
    ours = "golay-24-12, LC-OSD, δ = 8, list $2^{14}$, DAI"
    for labels, expected in (
        (None, [ours, "scl"]),
        ("b", [ours, "b"]),
        (["a", "b"], ["a", "b"]),
    ):
        legend = plot(["scl.txt", "run.csv"], labels=labels, ml_bound=False).axes[0].get_legend()
        assert [text.get_text() for text in legend.get_texts()] == expected
    assert (
        "2 curves, but 3 labels" in lcosd("plot run.csv scl.txt --label a --label b --label c", status=2).err
    )
    assert "--code" in lcosd("plot scl.txt --overlay normal", status=2).err
    lcosd("plot scl.txt --overlay normal,union --code golay-24-12 --label SCL --out scl.svg")
    assert "SCL" in (tmp_path / "scl.svg").read_text()
