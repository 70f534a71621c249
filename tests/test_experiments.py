"""The parts of the experiments that compute something of their own. CI runs the scripts in quick mode."""

import numpy as np
import pytest

import cpu_reference
from experiments.figure import Figure, Value, largest_disagreements
from experiments.figures.sai_accuracy import left_parts
from gpu_lcosd import load_code, transmit


@pytest.mark.parametrize(("name", "delta"), [("ccsds-128-64", 8), ("random-30-12", 0)])
def test_the_left_parts_of_a_batch_are_the_references(name, delta):
    code = load_code(name)
    frames = transmit(code, 2.0, 8)[1]
    for llr, left in zip(frames, left_parts(code, frames, delta), strict=True):
        assert set(np.flatnonzero(left)) == set(cpu_reference.partition(code.parity_check, llr, delta).left)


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
