"""QPSK is BPSK on two axes, with Es/N0 counted for the whole symbol."""

import numpy as np
import pytest

from gpu_lcosd import InputError, plot, rank_codes, simulate

from ..cases import errors_of

TWICE_DB = 10 * np.log10(2)


@pytest.mark.parametrize(
    "settings",
    [{}, {"ml": True}, {"sampling": "importance"}, {"quantize": (4, 0.5)}, {"stop": "sai"}],
    ids=lambda settings: "-".join(settings),
)
def test_it_has_bpsks_errors_at_twice_the_energy_of_a_symbol(settings):
    [bpsk], [qpsk] = (
        simulate("golay-23-12", 3.0, errors=200, channel=name, **settings) for name in ("awgn", "qpsk")
    )
    assert (errors_of(qpsk), qpsk.fer, qpsk.channel) == (errors_of(bpsk), bpsk.fer, "qpsk")
    assert qpsk.esn0_db - bpsk.esn0_db == pytest.approx(TWICE_DB, abs=2e-6)


def test_the_5g_uplink_code_beats_scl_8():
    """R. Maunder's polar-3gpp-matlab has an FER of 1e-3 there, with a list of 8."""
    [point] = simulate("nrpolar-432-32", esn0_db=-5.21, channel="qpsk", effort=5, frames=20_000)
    assert point.ebn0_db == pytest.approx(-5.21 - 10 * np.log10(2 * 32 / 432), abs=2e-6)
    assert point.fer_high < 3e-4


def test_the_bounds_hold_for_it():
    [bpsk], [qpsk] = (simulate("golay-24-12", 2.0, errors=10, channel=name) for name in ("awgn", "qpsk"))

    def capacity(points, esn0):
        lines = plot(points, overlays=["capacity"], esn0=esn0).axes[0].lines
        return next(line.get_xdata()[0] for line in lines if "capacity" in line.get_label())

    assert capacity([qpsk], True) - capacity([bpsk], True) == pytest.approx(TWICE_DB)
    assert capacity([bpsk, qpsk], False) == capacity([bpsk], False)
    with pytest.raises(InputError, match="3 dB"):
        capacity([bpsk, qpsk], True)
    assert rank_codes(["golay-24-12"], 1e-2, channel="qpsk", errors=100)[0].rcu_gap_db is not None
