"""A real Dask cluster of two worker processes, on loopback."""

import json
import os
import signal

import pytest

from gpu_lcosd import simulate

from .cases import counts

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture(scope="module")
def client():
    places = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **places) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.mark.parametrize("options", [{}, {"sampling": "importance"}, {"ranks": True, "batch_size": 500}])
def test_a_cluster_gives_the_local_counts(client, options):
    options = {"code": ["golay-24-12", "hamming-7-4"], "ebn0_db": [2, 4], "backend": "cpu", **options}
    assert list(map(counts, simulate(client=client, **options))) == list(map(counts, simulate(**options)))


def test_the_command_finds_a_scheduler(client, lcosd):
    command = "simulate golay-24-12 --ebn0 4 --backend cpu --format json"
    spread, local = (
        json.loads(lcosd(command + more).out)[0] for more in (f" --scheduler {client.scheduler.address}", "")
    )
    assert (spread["frames"], spread["searches"]) == (local["frames"], local["searches"])


def test_a_worker_that_is_killed_mid_run_changes_nothing(client):
    victims = list(client.run(os.getpid).values())[:1]

    def kill(point, fraction):
        if 0.2 < fraction < 1 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    options = {"code": "golay-24-12", "ebn0_db": 4, "errors": 4000, "backend": "cpu"}
    [spread] = simulate(client=client, progress=kill, batch_size=40_000, **options)
    assert not victims
    assert counts(spread) == counts(simulate(**options)[0])
