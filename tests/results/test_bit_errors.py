"""The BER's interval, and the BER of the code bits. Seeds are fixed."""

import numpy as np
import pytest
from scipy import stats

from experiments.zoo.floors import hard_decisions, sigma_of
from gpu_lcosd import Decoder, draw_frames, load_code, simulate, weight_spectrum


def test_the_code_bits_are_counted_in_the_decoders_words():
    code = load_code("polar-32-16")
    sent, llr = draw_frames(code, 1.0, 2000)
    decoder = Decoder(code, stop="dai", backend="cpu")
    for decode in decoder, lambda llr: decoder.decode(llr).messages:
        [point] = simulate(code, 1.0, decoder=decode, frames=2000)
        assert point.code_ber == pytest.approx((decoder.decode(llr).codewords != sent).mean())
    [point] = simulate(code, 1.0, decoder=hard_decisions, frames=2000)
    assert point.code_ber == pytest.approx(((llr < 0) != sent).mean())


@pytest.mark.parametrize(
    ("name", "ebn0_db"), [("polar-64-32", 2.0), ("tbcc-48-24-5-7", 2.0), ("golay-24-12", -4.0)]
)
def test_the_interval_holds_the_truth_in_90_of_100_seeds(name, ebn0_db):
    """One that took the bits as independent would hold it in far fewer."""
    [truth] = simulate(name, ebn0_db, errors=40_000, seed=10**6, backend="cpu")
    points = [simulate(name, ebn0_db, seed=seed, backend="cpu")[0] for seed in range(100)]
    assert sum(point.ber_low <= truth.ber <= point.ber_high for point in points) >= 90
    assert np.median([point.ber_high / point.ber_low for point in points]) < 1.8


def test_weighted_frames_give_the_bits_of_the_lightest_words():
    code = load_code("golay-24-12")
    words, chance = weight_spectrum(code).words(), stats.norm.sf(8**0.5 / sigma_of(code, 11.0))
    [point] = simulate(code, 11.0, ml=True, backend="cpu")
    assert (
        point.ber_low
        < chance * (words @ code.extractor % 2).sum() / 12
        < point.ber_high
        < 1.2 * point.ber_low
    )
    assert point.code_ber == pytest.approx(point.fer * 8 / 24, rel=0.01)
