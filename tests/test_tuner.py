"""The tuner. How fast its choice is belongs to experiments/benchmarks/tuner_grid.py."""

import json

import numpy as np
import pytest

from gpu_lcosd import Decoder, InputError, Notice, load_code, simulate, transmit, tune
from gpu_lcosd.backends.choice import BackendChoice
from gpu_lcosd.backends.cpu import CpuBackend
from gpu_lcosd.clock import now
from gpu_lcosd.settings import Problem
from gpu_lcosd.tuning import floor, frames, search
from gpu_lcosd.tuning import machine as tuned
from gpu_lcosd.tuning.efforts import lowest_effort
from gpu_lcosd.tuning.errors import AddedErrors
from gpu_lcosd.tuning.frames import Stratum, WeightedFrames
from gpu_lcosd.tuning.machine import Machine
from gpu_lcosd.tuning.options import Setting

SMALL = {"code": "random-32-22", "ebn0_db": 3.0, "backend": "cpu"}
LONGER = {"code": "random-64-32", "ebn0_db": 2.5, "backend": "cpu"}


@pytest.fixture(autouse=True)
def hasty(monkeypatch):
    monkeypatch.setattr(frames, "SAMPLES", 12_000)
    monkeypatch.setattr(search, "GLANCE_EFFORT", 0.1)
    monkeypatch.setattr(search, "RACE_EFFORT", 0.1)


def assert_meets_target(tuning, place):
    """On noise that the tuner has not seen."""
    best = tuning.best
    [point] = simulate(
        **place, delta=best.delta, max_list=best.max_list, retries=best.retries, errors=2000, seed=9
    )
    assert point.fer_low < tuning.target_fer and tuning.check.fer < tuning.target_fer


@pytest.mark.long(but=[0])
@pytest.mark.parametrize("aim", ["mean", "worst", "memory"])
def test_the_choice_meets_its_target(aim):
    limit = 55_000 if aim == "memory" else None
    tuning = tune(**SMALL, aim=aim, max_memory=limit, max_retries=1024)
    seconds = [
        option.worst_seconds if aim == "worst" else option.mean_seconds
        for option in [tuning.best, *tuning.options]
    ]
    assert tuning.best in tuning.options and seconds[0] <= 1.1 * min(seconds)
    assert all(option.memory_bytes <= (limit or np.inf) for option in tuning.options)
    assert tuning.target_fer == pytest.approx(1.25 * tuning.floor.fer)
    assert_meets_target(tuning, SMALL)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:that setting meets the target only with")
def test_it_finds_the_lowest_effort_that_meets_the_target(lcosd):
    """On this code DAI's stops add a quarter to ML's errors, so effort 1 will not do."""
    [ml] = simulate("polar-128-64", 3.0, ml=True, errors=4000, backend="cpu")
    tuning = tune("polar-128-64", 3.0, target_fer=1.15 * ml.fer, backend="cpu")
    lower, own = simulate(
        "polar-128-64",
        3.0,
        effort=[tuning.effort.effort - 1, tuning.effort.effort],
        errors=4000,
        seed=9,
        backend="cpu",
    )
    assert own.fer_low < tuning.target_fer < lower.fer_high and tuning.effort.mean_seconds > 0
    printed = lcosd("tune hamming-7-4 --ebn0 3").out
    assert "lowest effort" in printed and printed.splitlines()[-2].endswith("--ebn0 3 --effort 1")


@pytest.mark.long(but=[1])
@pytest.mark.parametrize(("most_tries", "tried"), [(np.inf, 8), (1024, 4)])
def test_every_effort_is_tried_however_slow_its_worst_frame(monkeypatch, most_tries, tried):
    machine, steps = Machine(load_code("random-40-20"), BackendChoice("cpu")), []
    simulator = floor.Simulator(machine, 2.0, 0)
    monkeypatch.setattr(floor, "EFFECTIVE_ERRORS", 100)
    monkeypatch.setattr(simulator, "pilot_seconds", lambda setting: 1e6 * (setting.retries > 256))
    near_ml, demands = (
        simulator.run(Setting(8, 64), 5),
        search.Demands(0, False, np.inf, 1024, Setting(8, 64)),
    )
    assert (
        lowest_effort(simulator, near_ml, 1e-9, demands, most_tries, [], 5, now() + 500, steps.append) is None
    )
    assert steps == [f"simulating effort {effort + 1}" for effort in range(tried)]


@pytest.fixture
def short_lists(monkeypatch):
    """No list will then do by itself, whatever the clock says."""
    monkeypatch.setattr(search, "MAX_LIST", 4)
    monkeypatch.setattr(search, "MAX_DELTA", 4)


@pytest.mark.long
def test_retries_are_weighed_announced_and_can_be_forbidden(short_lists):
    with pytest.warns(Notice, match="only with its .* retries"):
        tuning = tune(**LONGER, target_fer=0.02)
    assert tuning.best.retries > 0
    assert_meets_target(tuning, LONGER)
    assert {option.retries for option in tune(**LONGER, target_fer=0.02, max_retries=0).options} == {0}


@pytest.mark.long
def test_a_stand_in_that_is_far_from_ml_is_replaced(monkeypatch):
    monkeypatch.setattr(floor, "STAND_INS", ((Setting(0, 2), 1), (Setting(10, 2**10), 1)))
    tuning = tune(**LONGER, target_fer=0.02, max_retries=0)
    assert tuning.floor.delta == 10 and tuning.floor.fer < 0.02


@pytest.mark.long
def test_with_no_evidence_it_does_not_say_that_no_setting_will_do(monkeypatch):
    monkeypatch.setattr(floor, "STAND_INS", ((Setting(0, 2), 1),))
    assert_meets_target(tune(**LONGER, target_fer=0.03, max_retries=0), LONGER)
    with pytest.warns(Notice, match="nothing that was tried is near ML"):
        tune(**LONGER, max_retries=0)
    least = CpuBackend(Problem(load_code(LONGER["code"]), 0, 1)).memory_bytes()
    with pytest.raises(InputError, match="within those limits, though something may"):
        tune(**LONGER, target_fer=0.03, max_retries=0, max_memory=least + 500)


@pytest.mark.long
def test_the_weighted_frames_stand_for_the_channel():
    """Plain frames give the truth to about 3%, and the weighted ones should be within 15% of it."""
    code, setting, stand_in = load_code("ebch-128-64"), Setting(6, 64, 4), Setting(10, 2**12)
    machine, weighted = Machine(code, BackendChoice("cpu")), WeightedFrames.drawn(code, 2.5, 0, 2e-6)
    sent, llr = transmit(code, 2.5, 300_000)
    llr *= 1 - 2 * sent.astype(np.float32)
    plain = Decoder(code, 6, 64, retries=4, backend="cpu").decode(llr)
    failed = llr[plain.codewords.any(axis=1)]
    added = ((failed * machine.decode(stand_in, failed).codewords).sum(axis=1) >= 0).sum() / len(llr)
    assert AddedErrors(machine, weighted, stand_in).rate(setting, 1.0, np.inf) == pytest.approx(
        added, rel=0.15
    )
    assert machine.mean_costs([setting], machine.strata_of(weighted), np.inf)[0, 1] == pytest.approx(
        plain.searches.mean(), rel=0.15
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"target_fer": 1e-6}, "no setting reaches .* even ML fails"),
        ({"aim": "memory"}, "needs a limit"),
        ({"max_memory": 10}, "the least is"),
        ({"max_retries": -1}, "max_retries must be"),
    ],
)
def test_the_tuner_says_what_cannot_be_had(options, cause):
    with pytest.raises(InputError, match=cause):
        tune(**SMALL, **options)


@pytest.mark.long
def test_the_printed_command_has_the_retries(lcosd, short_lists):
    found = json.loads(lcosd("tune random-64-32 --ebn0 2.5 --target-fer 0.02 --format json").out)
    assert found["command"].endswith(f"--max-list {found['max_list']} --retries {found['retries']}")
    assert found["ml_fer"] <= found["near_ml_fer"] < found["checked_fer"] < 0.02


@pytest.mark.emulated
def test_a_gpu_is_timed_on_full_batches(machine, monkeypatch):
    monkeypatch.setattr(tuned, "FRAMES_TO_FILL_A_GPU", 12)
    monkeypatch.setattr(tuned, "HOPELESS_FRAMES", 4)
    code, setting = load_code("golay-24-12"), Setting(2, 4, 2)
    strata = [Stratum(1.0, transmit(code, 1.0, 6)[1])]
    on_gpu, on_cpu = (Machine(code, BackendChoice(name)) for name in ("cuda", "cpu"))
    [(seconds, searches)] = on_gpu.mean_costs([setting], strata, 1.0)
    assert seconds > 0 and searches == on_cpu.decode(setting, strata[0].llr).searches.mean()
    assert on_gpu.memory_bytes(setting) < on_gpu.memory_bytes(setting._replace(max_list=400))
