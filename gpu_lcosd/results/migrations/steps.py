"""One step for each version of the results file. It changes a row's cells in place."""

from ..._util.errors import InputError
from ...channels.bsc import crossover_at
from ...channels.snr import esn0_offset
from ..cells import Row, read_real, read_whole, write_value
from ..intervals import binomial_interval, ml_lower_limit
from ..tally import Tally, WeightSums


def _add(row: Row, **cells: str) -> None:
    """A column of the user's that has a new column's name is kept under another name."""
    for name, cell in cells.items():
        if name in row:
            kept_as = f"user_{row.as_typed.get(name, name)}"
            while kept_as in row:
                kept_as = f"user_{kept_as}"
            row[kept_as] = row.pop(name)
        row[name] = cell


def _to_version_2(row: Row) -> None:
    _add(row, channel="awgn")


def _to_version_3(row: Row) -> None:
    _add(
        row,
        retries="0",
        erase_above="",
        erasures="",
        erasure_rate="",
        undetected_errors="",
        undetected_rate="",
    )


def _to_version_4(row: Row) -> None:
    """The list algorithm was not recorded, so a row of the reference gets the default one."""
    implementation, algorithm = ("reference", "slva") if row["arithmetic"] == "float64" else ("kernels", "")
    _add(row, order="", implementation=implementation, list_algorithm=algorithm)


def _to_version_5(row: Row) -> None:
    _add(row, quantize="")


def _to_version_6(row: Row) -> None:
    frames, limit = read_whole("frames", row["frames"]), 0.0
    if frames and row["weight_sums"]:
        tally = Tally({}, frames, WeightSums.from_text(row["weight_sums"]))
        limit = ml_lower_limit(tally, read_real("fer_low", row["fer_low"]))
    elif row["ml_errors"] and (ml_errors := read_whole("ml_errors", row["ml_errors"])) <= frames:
        limit = binomial_interval(ml_errors, frames)[0]
    _add(row, ml_fer_low=write_value(limit))


def _to_version_7(row: Row) -> None:
    crossover = None
    if row["channel"] == "bsc":
        ebn0_db, n, k = (read_real(name, row[name]) for name in ("ebn0_db", "n", "k"))
        if not (1 <= k <= n and abs(ebn0_db) < 1000):
            raise InputError("n, k or ebn0_db is out of range")
        crossover = crossover_at(ebn0_db + esn0_offset(k / n))
    # A retry was then a whole decode, so these rows must not pass for version 7's.
    parameters = '{"retry_method": "0.1.0"}' if read_whole("retries", row["retries"]) else ""
    _add(
        row,
        decoder="osd" if row["order"] else "lc-osd",
        revision="1",
        effort="",
        crossover=write_value(crossover),
    )
    _add(row, parameters=parameters, counters="", checksums="")


def _to_version_8(row: Row) -> None:
    of_bits = ["ber_low", "ber_high", "code_ber", "squared_bit_errors", "code_bit_errors"]
    _add(
        row,
        **dict.fromkeys(["unresolved_rate", "unresolved_frames", *of_bits, "unseen_floor", "islands"], ""),
    )


STEPS = (
    _to_version_2,
    _to_version_3,
    _to_version_4,
    _to_version_5,
    _to_version_6,
    _to_version_7,
    _to_version_8,
)


def distrust_early_samplers(row: Row) -> None:
    """They could miss a kind of error. Their rows stand in files of every version."""
    if row["sampling"] == "importance" and read_whole("noise_version", row["noise_version"]) == 1:
        row["trusted"] = "0"
