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
BSC_RUN = """\
# * Channel ---------------------------------------
#    ** Type                   = BSC
#        EP ||      FRA |       BE |       FE |      BER |      FER ||  SIM_THR |    ET/RT
#           ||          |          |          |          |          ||   (Mb/s) | (hhmmss)
     0.0600 ||      250 |      300 |       50 | 1.00e-01 | 2.00e-01 ||    0.400 | 00h00'00
     0.0300 ||     5000 |      240 |       50 | 4.00e-03 | 1.00e-02 ||    0.700 | 00h00'00
"""
PROGRESS = "  -1.51 |  1.50 ||  {0}00 |  40 |  9 | 1.00e-02 | {0}.00e-02 ||  0.5 | 00h00'00 *\r"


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
        "\ufeffebno_db,bler,seconds,frames\r1,0.12,0.01,5\r1.5,0.034,0.003,5\r2,0.0056,0.001,5\r",
        "Eb/N0,FER (10% punctured)\n1,0.12\n1.5,0.034\n2,0.0056",
        "Eb/N0,FER log-MAP in linear time\n1,0.12\n1.5,0.034\n2,0.0056",
        "sep=;\r\nEb/N0 (dB);BER;BLER;\r\n1,0;0,03;1,20E-01;\r\n"
        ";;;\r\n2;0,001;0,0056;\r\n1,5;0,008;0,034;\r\n",
        'FER against Eb/N0, 3 May\n\n,"EbNo [dB]","Frame error rate"\n'
        '0,"1,0",12%\n1,"1,5","3,4 %"\n2,2,0.56%\n',
        "$E_b/N_0$\tWER (%)\ndB\t\n1\t12\n1.5\t3.4\n2\t0.56\n2.5\t#N/A\n3\t\n".encode("utf-16"),
        "Gr\u00f6\u00dfe\nEb/N0;FER\n1;0.12\n1.5;0.034\n2;0.0056\nStand 2026\n".encode("cp1252"),
        "# Eb/N0 (dB)  FER\n1.0  1.2e-1\n1.5  3.4e-2\n# 1.75 1e-2\n2.0  5.6e-3\n2.5  nan\n",
        "| Eb/N0 | FER |\n| --- | --- |\n| 1 | 0.12 |\n| 1.5 | 0.034 |\n| 2 | 0.0056 |\n",
        AFF3CT,
        AFF3CT.replace("      -1.51", "".join(map(PROGRESS.format, "123")) + "      -1.51"),
        AFF3CT.replace("|", "\x1b[1m|\x1b[0m"),
        "Eb/N0 (dB)  Frame errors  FER  Run time\n1  60  0.12  0.5\n1.5  60  0.034  0.7\n2  60  0.0056  0.9",
        "EbN0   Bit errors   BER   Frame error rate\n1 90 0.03 0.12\n1.5 80 0.008 0.034\n2 70 0.001 0.0056",
        "   EbN0  Frame errors     FER\n0   1.0   60  0.12\n1   1.5   60  0.034\n2   2.0   60  0.0056",
        "% EbN0 dB  BER  PER\n1 0.03 0.12\n1.5 0.008 0.034\n2 0.001 0.0056",
        "ebn0,fer\n1,0.12\n2,0.0056\n# one more point\n1.5,0.034",
        "metric,ebn0,value\nFER,1,0.12\nBER,1,0.03\nFER,1.5,0.034\ntime,1.5,0.2\nFER,2,0.0056",
        "Bit errors EbN0 FER\n90 1 0.12\n80 1.5 0.034\n70 2 0.0056",
        "note|EbN0|FER|BER\n|1|0.12|\n|1.5|0.034|\n|2|0.0056|",
    ],
    ids=lambda _: "",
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
        ("Eb/N0,FER Viterbi,FER log-MAP\n1,0.2,0.1\n2,0.02,0.01", ["Viterbi", "log-MAP"]),
        ("Eb/N0,FER min-sum,FER sum-max\n1,0.2,0.1\n2,0.02,0.01", ["min-sum", "sum-max"]),
        ("n,k,ebn0,fer\n64,32,1,0.2\n128,32,1,0.1\n64,32,2,0.02\n128,32,2,0.01", ["n 64", "n 128"]),
        ("decoder,ebn0,fer\nSC,1,0.2\nSCL,1,0.1\nSC,2,0.02\nSCL,2,0.01", ["SC", "SCL"]),
        ("ebn0,fer\n1,0.2\n2,0.02\n1,0.1\n2,0.01", ["theirs (1)", "theirs (2)"]),
        ("# BP\nebn0,fer\n1,0.2\n2,0.02\n# OSD 2\nebn0,fer\n1,0.1\n2,0.01", ["BP", "OSD 2"]),
        ("ebn0 fer\n# BP\n1 0.2\n2 0.02\n\n# BP with OSD\n1 0.1\n2 0.01", ["BP", "BP with OSD"]),
        ("decoder,metric,ebn0,value\na,FER,1,0.2\na,FER,2,0.02\nb,FER,1,0.1\nb,FER,2,0.01", ["a", "b"]),
    ],
)
def test_several_curves_in_one_table_are_never_merged(drawn, content, labels):
    assert drawn(content) == dict(zip(labels, [[[1, 0.2], [2, 0.02]], [[1, 0.1], [2, 0.01]]], strict=True))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("snr,fer\n1,0.1", "no Eb/N0 column; its columns are 1: snr, 2: fer.*--columns ebn0=1"),
        ("esn0,fer\n1,0.1", "with --esn0"),
        ("ebn0,fer\n1,0.1\n2,O.01", "line 3: fer must be a number"),
        ("ebn0,fer\n1,5,0,1", "line 2: it has 4 cells"),
        ("ebn0,fer\n1,-2.3", "between 0 and 1"),
        ("ebn0,fer\n,0.1", "it has no ebn0"),
        ("ebn0,fer\n1,0", "no fer values above 0"),
        ("ebn0,ber\n1,0.1", "no FER column; its columns are 1: ebn0, 2: ber.*--metric ber"),
        ("Crossover p;BLER\n0,02;0,1", "the column Crossover p with --crossover"),
        (BSC_RUN, "the column EP with --crossover"),
        ("1\t1.2e-001\n2\t5.6e-003", "2 columns and no header.*--columns"),
        ("x Pe\n1 0.12\n2 0.0056", "its columns are 1: x, 2: Pe.*--columns"),
        ("Eb/N0: 1 1.5 2\nFER: 0.12 0.034 0.0056", "transposed"),
        ("EbN0 Bad frames FER BER\n1 60 0.12 0.03", "not one heading for each.*--columns"),
        ("EbN0\t\tFER\tBER\n1.000000\t0.12\t0.03", "not one heading for each"),
        ("EbN0 needed,EbN0 gap,FER\n1,0.3,0.12", "no Eb/N0 column"),
        ("EbN0,FER,SCL FER\n1,0.3,0.12", "SCL FER is not known.*--columns"),
        ("ebn0,L,fer\n1,8,0.2\n2,8,0.02\n1,32,0.1\n2,32,0.01", "L is not known.*--columns name=2"),
        ("L,ebn0,fer\n2,1,0.3\n2,2,0.1\n8,3,0.01\n8,4,0.001", "L is not known.*--columns name=1"),
        ("ebn0,fer\n1,0.2\n1,0.1\n2,0.02\n2,0.01", "nothing says which curve"),
        ("EbN0  FER_a  FER_b\n1  0.2  0.1\n2                    0.01", "line 3.*write nan"),
        ("some words\nand more", "no table of numbers"),
        (b"PK\x03\x04" + bytes(99), "save a workbook"),
    ],
)
def test_what_is_unclear_is_refused(drawn, content, cause):
    with pytest.raises(InputError, match=f"theirs.csv[,:] .*{cause}"):
        drawn(content)


@pytest.mark.parametrize(
    "content",
    [
        "|Eb/N0|FER|\n|-|-|\n|1|0.12|\n\n# Speed\n\n|Eb/N0|Seconds|\n|-|-|\n|1|0.5|\n|2|0.4|",
        "ebn0,fer\n1,0.12\nthreads,load\n2,0.5\n4,0.9",
        "# EbN0 FER\n1 0.12\n# EbN0 seconds\n1.5 0.5\n2 0.4",
        "EbN0 FER\n1 0.12\nEbN0 mean time in seconds\n1.5 0.5\n2 0.4",
    ],
)
def test_a_second_table_is_not_read_under_the_first_header(drawn, content):
    with pytest.warns(Notice, match="theirs.csv: the table from line . on is passed over"):
        assert drawn(content) == {"theirs": [[1, 0.12]]}


def test_each_run_of_a_log_keeps_its_own_axis(drawn):
    with pytest.warns(Notice, match="passed over.*--crossover"):
        assert drawn(AFF3CT + BSC_RUN, esn0=True, metric="ber") == {
            "theirs": [[-2.01, 0.03], [-1.51, 0.008], [-1.01, 0.001]]
        }
    with pytest.warns(Notice, match="passed over.*no crossover probability column"):
        assert drawn(AFF3CT + BSC_RUN, crossover=True) == {"theirs": [[0.06, 0.2], [0.03, 0.01]]}
    with pytest.raises(InputError, match="its channel is bec"):
        drawn(BSC_RUN.replace("BSC", "BEC"), crossover=True)


def test_no_awgn_bound_goes_over_another_channel_in_silence(drawn):
    bound = {"overlays": ["normal"], "codes": ["golay-24-12"]}
    modem = "# * Modem ---\n#    ** Type = QAM\n#    ** Bits per symbol = {}\n"
    channel = "# * Channel ---\n#    ** Type = {}\n"
    assert "normal approximation" in drawn(modem.format(2) + channel.format("AWGN") + AFF3CT, **bound)
    for head, name in (
        (channel.format("RAYLEIGH"), "rayleigh"),
        (modem.format(4) + channel.format("AWGN"), "QAM"),
    ):
        with pytest.raises(InputError, match=f"only for awgn and qpsk.*{name}"):
            drawn(head + AFF3CT, **bound)
    for text in "# Rayleigh fading\nebn0,fer\n1,0.2\n2,0.1", "ebn0,FER 16-QAM\n1,0.2\n2,0.1":
        with pytest.warns(Notice, match="mentions (rayleigh|16-qam), but the overlays hold only for awgn"):
            drawn(text, **bound)


@pytest.mark.parametrize(
    ("heading", "counts", "frames", "errors"),
    [
        ("num_frames,num_frame_errors", "500,10", 500, 10),
        ("Total blocks,Block errors", "500.0,10.0", 500, 10),
        ("frames,errors", '"4,000","1,000"', 4000, 1000),
        ("frames,errors", "4000.000,1000.000", 4000, 1000),
        ("FRA,FE", "3.50e+08,7", 350_000_000, 7),
        ("frames,frame errors", '"25,000",50', 25_000, 50),
        ("n_frames,errors", "800.0,0.0", 800, 0),
    ],
)
def test_counts_give_an_interval_however_they_are_written(drawn, tmp_path, heading, counts, frames, errors):
    drawn(f"ebn0,{heading},fer\n1,{counts},{errors / frames}")
    ends = plot(tmp_path / "theirs.csv").axes[0].lines[1].get_ydata()[:2]
    assert tuple(ends) == binomial_interval(errors, frames)[errors == 0 :]


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        *(("", each) for each in ("ebn0=1,fer=3", ["ebn0=1", 3], "ebn0,ber,fer", "ebn0,,bler")),
        *(("SNR Pb Pe\n", each) for each in ("ebn0=SNR,fer=Pe", "ebn0,ber,fer")),
        ("SNR BER FER\n", "ebn0=1"),
        ("EbN0 BER FER\n", "ebn0,ber,fer"),
        ("EbN0 FER_a FER_b\n", "EbN0,FER_b"),
        ("EbN0 bit rate FER\n", "ebn0=1,fer=3"),
        ("EbN0 FER Pe_max\n", "1,3"),
    ],
)
def test_columns_settles_what_the_headings_do_not(drawn, header, columns):
    assert drawn(f"{header}1 0.03 0.12\n1.5 0.008 0.034\n2 0.001 0.0056", columns=columns) == {
        "theirs": CURVE
    }


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ("1,4", "no column '4'; its columns are 1: EbN0, 2: BER, 3: x"),
        ("fer=y", "no column 'y'"),
        ("1,2", "no FER column.*--metric ber"),
        ("1,1", "twice"),
        ("", "names no column"),
        (3, "a text or a list"),
        ({"other.csv": "1,3"}, "other.csv, which is not among the files"),
    ],
)
def test_columns_that_do_not_fit_are_refused(drawn, columns, cause):
    with pytest.raises(InputError, match=cause):
        drawn("EbN0,BER,x\n1,0.03,0.12", columns=columns)


def test_a_rate_of_0_is_a_bound_or_a_note(drawn):
    assert "no errors: upper bound" in drawn("ebn0,frames,frame_errors,fer\n1,100,10,0.1\n2,100,0,0")
    with pytest.warns(Notice, match="fer is 0 in a row"):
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


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (",Eb/N0,FER\n0,1,0.12\n1,1.5,0.034\n2,2,0.0056\nTotal,4.5,0.1596", "the Total row on line 5"),
        ("ebn0,fer\n1,0.12\n1.5,0.034\n2,0.0056\nMean,0.05", "the Mean row"),
        ("name,ebn0,fer\ntheirs,1,0.12\ntheirs,1.5,0.034\ntheirs,2,0.0056\nSum,4.5,0.16", "the Sum row"),
        ("5,0.5\n6,0.4\nebn0,fer\n1,0.12\n1.5,0.034\n2,0.0056", "from line 1 on is passed over"),
        ("ebn0,iterations,fer\n1,9.5,0.12\n1.5,7,0.034\n2,4.2,0.0056", "iterations is left out"),
        ("ebn0,frames,errors,fer\n1,10,5,0.12\n1.5,,,0.034\n2,,,0.0056", "no error bar"),
    ],
)
def test_nothing_is_left_out_in_silence(drawn, content, note):
    with pytest.warns(Notice, match=note):
        assert drawn(content) == {"theirs": CURVE}


def test_a_column_that_is_said_to_name_curves_does(drawn):
    text = "L,ebn0,fer\n2,1,0.3\n2,2,0.1\n8,3,0.01\n8,4,0.001"
    assert drawn(text, columns="name=1") == {"L 2": [[1, 0.3], [2, 0.1]], "L 8": [[3, 0.01], [4, 0.001]]}
    with pytest.warns(Notice, match="L is left out.*name=1"):
        assert list(drawn(text, columns="2,3")) == ["theirs"]
    with pytest.warns(Notice, match="turn back"):
        drawn("ebn0,fer\n1,0.3\n2,0.1\n3,0.02\n1.5,0.05\n2.5,0.004")


def test_an_x_axis_that_is_chosen_by_its_place_is_not_called_ebn0_in_silence(drawn):
    rows = "1 0.12\n1.5 0.034\n2 0.0056"
    for above in "SNR FER\n", "FER against Es/N0 in dB\n\n":
        with pytest.raises(InputError, match="say what the x axis is, as in --columns ebn0=1,fer="):
            drawn(above + rows, columns="1,2")
        assert drawn(above + rows, columns="1,2", esn0=True) == {"theirs": CURVE}
    with pytest.warns(Notice, match="taken for Eb/N0"):
        assert drawn(rows, columns=[1, 2]) == {"theirs": CURVE}


def test_each_file_can_have_columns_of_its_own(lcosd, tmp_path):
    (tmp_path / "a.txt").write_text("1 0.03 0.12")
    (tmp_path / "b.txt").write_text("0.1 2")
    assert not lcosd("plot a.txt b.txt --columns a.txt:ebn0,ber,fer --columns b.txt:fer,ebn0").err
    assert "must start with one of the files" in lcosd("plot a.txt --columns 1,2 --columns 1,3", status=2).err
