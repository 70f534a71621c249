"""Choosing rho for importance sampling."""

from dataclasses import replace

import numpy as np

from ..backends.cpu import CpuBackend
from ..backends.protocol import Counter
from .experiment import Experiment
from .loop import result_of
from .workers import Task, Workers

RHOS = np.arange(1, 11) / 10
PILOT_FRAMES = 400


def choose_rho(experiment: Experiment, workers: Workers) -> float:
    """The rho with the least estimated variance.

    Judged by its own frames, too small a rho looks best, since it rarely draws the heavy ones. So the
    failed frames of all the trials are pooled, and each rho is judged on all of them.
    """
    trials = [replace(experiment, rho=float(rho), ranks=False, purpose="pilot") for rho in RHOS]
    futures = [workers.submit(Task(trial, 0, PILOT_FRAMES, 0)) for trial in trials]
    source = CpuBackend(replace(experiment.problem, delta=0, max_list=1), threads=1)
    failed = np.concatenate(
        [
            source.noise(trial.channel, 0, PILOT_FRAMES)[0][
                result_of(future).counters[:, Counter.FRAME_ERRORS] > 0
            ]
            for trial, future in zip(trials, futures, strict=True)
        ]
    ).astype(np.float64)
    if len(failed) == 0:
        return float(RHOS[-1])
    # ln(p / q) of each failed frame under each rho.
    log_weights = np.array(
        [
            t.channel.n * t.channel.log_normaliser
            - t.rho * np.logaddexp(0, -failed / (1 + t.rho)).sum(axis=1)
            for t in trials
        ]
    )
    log_pooled = -np.logaddexp.reduce(-log_weights, axis=0)
    return float(RHOS[np.argmin(np.logaddexp.reduce(log_weights + log_pooled, axis=1))])
