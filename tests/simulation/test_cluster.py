"""A real Dask cluster of two worker processes, on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import warnings
from functools import partial

import pytest

from gpu_lcosd import BackendError, Decoder, InputError, read_results, simulate
from gpu_lcosd.simulation.workers import cluster
from gpu_lcosd.simulation.workers import local as workers

from ..cases import LCOSD, counts, errors_of
from ..results.test_results import saved_frames, wait_until
from .test_own_decoder import MINE

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.xdist_group("cluster")


LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "worker_dashboard_address": "127.0.0.1:0",
}


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as local,
        distributed.Client(local) as client,
    ):
        yield client


@pytest.mark.long(but=[0, 2])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"sampling": "importance"},
        {"ranks": True, "batch_size": 500},
        {"ml": True, "code": "golay-24-12", "ebn0_db": [2, 7]},
        {"sampling": "splitting", "code": "hamming-7-4", "ebn0_db": [2, 8], "errors": 1},
    ],
)
def test_a_cluster_gives_the_local_counts(client, options):
    options = {"code": ["golay-24-12", "hamming-7-4"], "ebn0_db": [2, 4], "backend": "cpu", **options}
    assert list(map(counts, simulate(client=client, **options))) == list(map(counts, simulate(**options)))


def test_a_users_decoder_and_channel_run_on_the_cluster(client, tmp_path, monkeypatch):
    decoder, options = (
        Decoder("golay-24-12", stop="dai", backend="cpu", threads=1),
        {"code": "golay-24-12", "ebn0_db": 3},
    )
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "mine.py").write_text(MINE)
    decoders = {"closure": lambda llr: decoder.decode(llr).codewords, "file": f"{tmp_path}/mine.py:wrapped"}
    # Only a function that is made here travels whole; the workers cannot import the tests.
    for channel in "awgn", lambda words, db, rng: 2 - 4 * words + rng.normal(0, 2, words.shape):
        spread = partial(
            simulate, **options, channel=channel, decoder=decoders, client=client, out=tmp_path / "run.csv"
        )
        spread(errors=30)
        [expected] = simulate(**options, channel=channel, errors=150, backend="cpu")
        assert [errors_of(point) for point in spread(errors=150)] == [errors_of(expected)] * 2
    assert [row.revision for row in read_results(tmp_path / "run.csv")] == [1] * 4


def test_a_users_decoder_that_fails_there_or_cannot_get_there_is_named(client):
    lock = threading.Lock()
    for decoder, cause in (
        (lambda llr: 1 / 0, "raised ZeroDivisionError"),
        (lambda llr: lock, "cannot be sent"),
    ):
        with pytest.raises(InputError, match=f"decoder 'mine' {cause}"):
            simulate("golay-24-12", 3, decoder={"mine": decoder}, client=client)


def test_the_command_finds_a_scheduler(client, lcosd):
    command = "simulate golay-24-12 --ebn0 4 --backend cpu --format json"
    spread, local = (
        json.loads(lcosd(command + more).out)[0] for more in (f" --scheduler {client.scheduler.address}", "")
    )
    assert (spread["frames"], spread["searches"]) == (local["frames"], local["searches"])


@pytest.mark.long
def test_a_worker_that_is_killed_mid_run_changes_nothing(client):
    victims = list(client.run(os.getpid).values())[:1]

    def kill(point, fraction):
        if 0.2 < fraction < 1 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    options = {"code": "golay-24-12", "ebn0_db": 4, "errors": 4000, "backend": "cpu"}
    [spread] = simulate(client=client, progress=kill, batch_size=40_000, **options)
    assert not victims
    assert counts(spread) == counts(simulate(**options)[0])


def test_results_that_are_lost_on_their_way_change_nothing(client, monkeypatch, caplog):
    real, calls = client.scheduler.gather, []

    async def flaky(**arguments):
        calls.append(arguments)
        if len(calls) in (1, 3):
            raise distributed.comm.CommClosedError("Stream is closed")
        return await real(**arguments)

    def never_stuck(point, fraction):
        assert point.seconds < 60

    monkeypatch.setattr(client.scheduler, "gather", flaky, raising=False)
    options = {"code": "golay-24-12", "ebn0_db": 4, "errors": 200, "backend": "cpu", "batch_size": 5000}
    [spread] = simulate(client=client, progress=never_stuck, **options)
    assert len(calls) > 3 and counts(spread) == counts(simulate(**options)[0])
    assert not [record for record in caplog.records if record.name == "tornado.application"]


def test_a_workers_own_error_is_reported_and_not_tried_again(client, monkeypatch):
    def broken(*arguments):
        raise OSError("no room for the kernel cache")

    monkeypatch.setattr(cluster, "run_remotely", broken)
    with pytest.raises(BackendError, match="a worker failed with OSError: no room"):
        simulate("golay-24-12", 4, backend="cpu", client=client)


def test_a_run_leaves_no_batch_on_the_cluster(client):
    simulate("golay-24-12", [1, 2], errors=10, batch_size=50_000, backend="cpu", client=client)
    wait_until(lambda: not client.futures and not client.cluster.scheduler.tasks)
    assert client.cluster.scheduler.n_tasks > 0


def start(*arguments):
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    return subprocess.Popen([sys.executable, "-m", "dask", *arguments, *local], stderr=subprocess.DEVNULL)


def start_worker(address):
    return start("worker", address, "--nthreads", "1", "--no-nanny")


@pytest.fixture
def fragile(monkeypatch, tmp_path):
    """Simulates on one worker, which the first batch kills so many times. A new one then joins.

    Dask's own nanny is not used, since it may not restart a worker that dies as soon as it has started.
    """

    def run(deaths, **options):
        def deadly(task, *arguments):
            if task.first == 0 and len(os.listdir(tmp_path)) < deaths:
                os.close(tempfile.mkstemp(dir=tmp_path)[0])
                os.kill(os.getpid(), signal.SIGKILL)
            return workers.run_remotely(task, *arguments)

        def replace_the_dead(point, fraction):
            assert point.seconds < 300
            if processes[-1].poll() is not None:
                processes.append(start_worker(local.scheduler_address))

        monkeypatch.setattr(cluster, "run_remotely", deadly)
        processes.append(start_worker(local.scheduler_address))
        return simulate(scheduler=local.scheduler_address, progress=replace_the_dead, **options)

    processes = []
    with distributed.LocalCluster(n_workers=0, **LOOPBACK) as local, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the cluster has no workers")
        yield run
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.long
def test_six_workers_killed_in_a_row_change_nothing(fragile, tmp_path):
    options = {"code": "golay-24-12", "ebn0_db": 4, "errors": 200, "backend": "cpu", "batch_size": 200_000}
    [spread] = fragile(6, **options)
    assert len(os.listdir(tmp_path)) == 6
    assert counts(spread) == counts(simulate(**options)[0])


@pytest.mark.long
def test_a_batch_that_ends_every_worker_ends_the_run(fragile, monkeypatch):
    monkeypatch.setattr(cluster, "MOST_SUBMISSIONS", 1)
    with pytest.raises(BackendError, match="may be what ends its workers"):
        fragile(1000, code="golay-24-12", ebn0_db=4, frames=100, batch_size=100, backend="cpu")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.mark.long
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_lost_scheduler_gets_one_line_and_the_rows_are_saved(tmp_path, number):
    port, path = free_port(), tmp_path / "run.csv"
    address = f"tcp://127.0.0.1:{port}"
    processes = [start("scheduler", "--port", str(port)), start_worker(address)]
    try:
        with distributed.Client(address, timeout=120, set_as_default=False) as watcher:
            watcher.wait_for_workers(1, timeout=120)
        command = (
            f"simulate golay-24-12 --ebn0 5 --frames 1e12 --backend cpu -q --scheduler {address} --out {path}"
        )
        processes.append(
            subprocess.Popen(
                [*LCOSD, *command.split()], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
            )
        )
        wait_until(lambda: saved_frames(path))
        processes[0].send_signal(number)
        errors = [
            line
            for line in processes[-1].communicate(timeout=120)[1].splitlines()
            if "no workers" not in line
        ]
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert processes[-1].returncode == 2 and len(errors) == 1 and "scheduler is gone" in errors[0], errors
    assert read_results(path)[0].frames > 0


@pytest.mark.long
@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("tls://127.0.0.1:{}", "needs TLS keys"),
        ("nope://127.0.0.1:{}", "cannot use"),
        ("127.0.0.1:x{}", "cannot use"),
    ],
)
def test_an_address_that_cannot_work_gets_one_line(address, cause):
    command = f"simulate golay-24-12 --ebn0 4 --backend cpu --scheduler {address.format(free_port())}"
    done = subprocess.run([*LCOSD, *command.split()], capture_output=True, text=True)
    assert done.returncode == 2 and done.stderr.count("\n") == 1 and cause in done.stderr, done.stderr
