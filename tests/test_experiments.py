"""The parts of the experiments that compute something of their own. CI runs the scripts in quick mode."""

import numpy as np
import pytest

import cpu_reference
from experiments import classic_osd
from experiments.figure import Figure, Value, largest_disagreements
from gpu_lcosd import load_code, transmit


@pytest.mark.parametrize(("name", "order"), [("ccsds-128-64", 1), ("ccsds-128-64", 2), ("random-30-12", 4)])
def test_the_fast_osd_is_the_references(name, order):
    code = load_code(name)
    for llr in transmit(code, 2.0, 8)[1]:
        expected = cpu_reference.osd(code.parity_check, llr, order)
        assert classic_osd.decode(code, llr, order) == (
            pytest.approx(expected.soft_weight),
            expected.searches,
        )


def test_a_disagreement_counts_both_sampling_errors(tmp_path):
    figure = Figure()
    # The paper has 0.0084 here. At our 0.01, its 9,900 frames would have an error of 0.001.
    figure.panel("polar", "FER", "capolar64-fer").add(
        "ours", [Value(2.0, 0.01, 0.001)], "LC-OSD(8, 2^14)", lambda x: 9900
    )
    figure.save(tmp_path / "figure.csv")
    [line] = largest_disagreements(tmp_path / "figure.csv")
    assert f"z = {(0.01 - 0.008416) / np.hypot(0.001, 0.001):+.1f}" in line
    assert (tmp_path / "figure.png").exists()
