"""The tuner. How fast its choice is belongs to experiments/benchmarks/tuner_grid.py."""

import json

import numpy as np
import pytest

from gpu_lcosd import InputError, Notice, load_code, simulate, tune
from gpu_lcosd.backends.choice import BackendChoice
from gpu_lcosd.decoders.settings import DecoderSettings
from gpu_lcosd.design import costs, tuner

SMALL = {"code": "random-32-22", "ebn0_db": 3.0, "backend": "cpu"}


@pytest.fixture(autouse=True)
def hasty(monkeypatch):
    monkeypatch.setattr(costs, "MEAN_SECONDS", 0.005)
    monkeypatch.setattr(costs, "WORST_SECONDS", 0.002)
    monkeypatch.setattr(tuner, "PREDICTED_FRAMES", 3000)


@pytest.mark.long(but=[0])
@pytest.mark.parametrize("aim", ["mean", "worst", "memory"])
def test_the_choice_meets_its_target_on_other_noise(aim):
    limit = 55_000 if aim == "memory" else None
    tuning = tune(**SMALL, aim=aim, max_memory=limit)
    seconds = {each: each.worst_seconds if aim == "worst" else each.mean_seconds for each in tuning.options}
    assert seconds[tuning.best] == min(seconds.values())
    assert all(option.memory_bytes <= (limit or np.inf) for option in tuning.options)
    assert tuning.target_fer == pytest.approx(1.25 * tuning.floor.fer)
    [point] = simulate(**SMALL, delta=tuning.best.delta, max_list=tuning.best.max_list, errors=2000, seed=9)
    assert point.fer_low < tuning.target_fer and tuning.check.fer < tuning.target_fer


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:no delta and max_list")
def test_it_finds_the_lowest_effort_that_meets_the_target():
    """On this code DAI's stops add a quarter to ML's errors, so effort 1 will not do."""
    place = {"code": "polar-128-64", "ebn0_db": 3.0, "backend": "cpu"}
    tuning = tune(**place, target_fer=1.15 * simulate(**place, ml=True, errors=4000)[0].fer)
    lower, own = simulate(
        **place, effort=[tuning.effort.effort - 1, tuning.effort.effort], errors=4000, seed=9
    )
    assert own.fer_low < tuning.target_fer < lower.fer_high and tuning.effort.mean_seconds > 0


def test_where_no_list_will_do_it_names_only_an_effort(lcosd, monkeypatch):
    monkeypatch.setattr(tuner, "MAX_DELTA", 0)
    monkeypatch.setattr(tuner, "MAX_LIST", 1)
    with pytest.warns(Notice, match="so take the effort"):
        tuning = tune(**SMALL)
    assert (tuning.best, tuning.options, tuning.effort.effort) == (None, [], 1)
    found = json.loads(lcosd("tune random-32-22 --ebn0 3 --format json").out)
    assert found["delta"] is None and found["command"].endswith("--ebn0 3 --effort 1")


def test_the_command_prints_a_command_for_each_answer(lcosd):
    *_, of_effort, of_paper = lcosd("tune hamming-7-4 --ebn0 3").out.splitlines()
    assert of_effort.endswith("--ebn0 3 --effort 1") and "--max-list" in of_paper
    lcosd(of_paper.removeprefix("lcosd "))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"target_fer": 1e-6}, "no decoder reaches"),
        ({"aim": "memory"}, "needs a limit"),
        ({"max_memory": 10}, "the least is"),
    ],
)
def test_the_tuner_says_what_cannot_be_had(options, cause):
    with pytest.raises(InputError, match=cause):
        tune(**SMALL, **options)


@pytest.mark.emulated
def test_a_gpu_has_costs_of_its_own(machine):
    code = load_code("golay-24-12")
    short, long = (DecoderSettings.checked(code, delta=2, max_list=size) for size in (4, 400))
    on_gpu = costs.Costs(code, 1.0, BackendChoice("cuda"))
    on_gpu.compile([short, long])
    seconds, searches = on_gpu.mean(short)
    assert len(machine.compiled) == 1 and seconds > 0 and 1 <= searches <= 4
    assert on_gpu.memory_bytes(short) < on_gpu.memory_bytes(long)
