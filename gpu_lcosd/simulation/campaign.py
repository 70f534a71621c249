"""`simulate`: from its arguments to curves of experiments."""

from collections.abc import Iterable
from contextlib import ExitStack, closing
from typing import Any

from ..advice import note_far_from_ml, note_lack_of_frames
from ..arguments import none_if_left_out, several
from ..backends.choice import BackendChoice
from ..channels import ChannelLike, QuantizerLike
from ..channels.function import FunctionKind
from ..channels.quantizer import quantizers
from ..codes import CodeLike, as_code
from ..errors import check_integer, check_seed
from ..limits import DEFAULT_MAX_LIST, DEFAULT_STOP
from ..lineup import Decoders, line_up
from ..results import Point
from ..results.file import open_results
from ..storage.atomic import PathLike
from .curves import Campaign, Progress
from .experiment import Experiment
from .failures import open_failures
from .hiring import hire
from .limits import RequestedLimits
from .pace import MAX_BATCH
from .places import Places
from .sampling import Sampling, sampling_named


@none_if_left_out("max_list", "stop", "retries", "channel", "sampling")
def simulate(
    code: CodeLike | Iterable[CodeLike],
    ebn0_db: float | Iterable[float] | None = None,
    *,
    esn0_db: float | Iterable[float] | None = None,
    crossover: float | Iterable[float] | None = None,
    decoder: Decoders | None = None,
    errors: int | None = None,
    frames: int | None = None,
    seconds: float | None = None,
    min_fer: float | None = None,
    seed: int = 0,
    delta: int | Iterable[int] | None = None,
    max_list: int | Iterable[int] = DEFAULT_MAX_LIST,
    stop: str | float | Iterable[str | float] = DEFAULT_STOP,
    retries: int | Iterable[int] = 0,
    order: int | Iterable[int | None] | None = None,
    effort: int | Iterable[int] | None = None,
    ml: bool = False,
    erase_above: float | Iterable[float] | None = None,
    channel: ChannelLike = "awgn",
    quantize: QuantizerLike | Iterable[QuantizerLike | None] | None = None,
    sampling: str | Sampling = "plain",
    rho: float | None = None,
    ranks: bool = False,
    out: PathLike | None = None,
    save_errors: PathLike | None = None,
    backend: str = "auto",
    threads: int | None = None,
    device: int | str | None = None,
    list_algorithm: str | None = None,
    client: Any = None,
    scheduler: str | None = None,
    batch_size: int | None = None,
    progress: Progress | None = None,
) -> list[Point]:
    """Simulate error rates: a curve for each code, each decoder and each combination of settings.

    A point ends at the first of `errors`, `frames` and `seconds`. With neither of the last two, it ends
    at 100 errors or 10^8 frames; with importance sampling, at 1,000 effective errors or 10^7 frames. The
    counts depend on the seed, and never on where or in what batches the frames run.

    Args:
        code: A `Code`, a code's name or the path of a matrix file; or several.
        ebn0_db: The channel points, as Eb/N0 in dB.
        esn0_db: Or as Es/N0 in dB.
        crossover: Or as the crossover probabilities of a binary symmetric channel.
        decoder: In place of LC-OSD, a function from `float32` LLRs of shape (m, n) to bits: (m, n) for words,
            or (m, k) for messages. Or a `Decoder`; "FILE.py:NAME", where `NAME(code)` returns either; or
            "lc-osd", which takes the settings below. Or several, in a list or by name in a dictionary.
            docs/guides/your-decoder.md has more.
        errors: End a point at this many frame errors; with importance sampling, effective ones.
        frames: End a point at this many frames.
        seconds: End a point after this long, the setting up of its sampler included. A point that cannot be
            set up in that time has no frames and NaN for its rates, and is not saved.
        min_fer: End a curve after the first point below this FER.
        seed: Chooses the noise.
        delta: As for `Decoder`; or several.
        max_list: As for `Decoder`; or several.
        stop: As for `Decoder`, and also "sai" and "ideal"; or several.
        retries: As for `Decoder`; or several.
        order: As for `Decoder`; or several, among which None stands for LC-OSD.
        effort: As for `Decoder`; or several.
        ml: Measure ML decoding, in place of LC-OSD or beside the `decoder`. Each point takes the effort at
            which 90% of its errors are ML errors, if it finds one in half of its `seconds`, which are 60 by
            default. ML's FER lies between the point's `ml_fer_low` and `fer_high`.
        erase_above: Also count the frames whose error probability is above this as erasures, and the other
            frame errors as undetected; or several. It needs plain sampling.
        channel: "awgn" for BPSK over additive white Gaussian noise; "rayleigh" for that with a known fade on
            each bit; "bsc" for hard decisions on it; "qam16" or "qam64". Or a function
            `channel(codewords, ebn0_db, rng)` that returns the LLRs, or its "FILE.py:NAME".
        quantize: (bits, step) rounds each LLR to a multiple of the step, and clips it at 2^(bits - 1) - 1
            steps; or several, among which None leaves the LLRs as they are.
        sampling: "plain", "importance" for rare errors, or "auto" to choose between them for each point.
            With `ml` it is "auto" by default.
        rho: Makes importance sampling use this single tilt, from 0.01 to 1. That can miss an error floor.
        ranks: Also measure the list FER and the sent word's mean rank.
        out: A CSV file to resume from, and to save to about once a second.
        save_errors: A .npy file to add the LLRs of the failed frames to.
        backend: As for `Decoder`.
        threads: As for `Decoder`.
        device: The number of a GPU, or "all".
        list_algorithm: As for `Decoder`.
        client: A `distributed.Client`, to run on its Dask cluster.
        scheduler: Or the address of a Dask scheduler.
        batch_size: Frames in a batch; by default, what takes a fraction of a second.
        progress: Called as `progress(point, fraction)` a few times a second.

    Returns:
        The points, curve after curve.

    Raises:
        InputError: A code, a setting or a file cannot be used, or your decoder or channel failed.
        BackendError: A GPU or a cluster is missing, or failed.

    Example:
        >>> [point] = simulate("golay-24-12", 3.0, errors=1000, backend="cpu")
        >>> point.frame_errors, point.stopped_by, point.fer_low < 0.012 < point.fer_high
        (1000, 'errors', True)
    """
    seed = check_seed(seed)
    limits = RequestedLimits(errors, frames, seconds, min_fer).checked()
    batch_size = None if batch_size is None else check_integer("batch_size", batch_size, 1, MAX_BATCH)
    choice = BackendChoice(backend, threads, 0 if device == "all" else device, list_algorithm).checked()  # type: ignore[arg-type]
    codes = list({c.encoder_fingerprint: c for c in map(as_code, several("code", code))}.values())
    places, receivers = Places.checked(channel, ebn0_db, esn0_db, crossover), quantizers(quantize)
    settings = {
        "delta": delta,
        "max_list": max_list,
        "stop": stop,
        "retries": retries,
        "erase_above": erase_above,
        "order": order,
        "effort": effort,
        "ranks": bool(ranks) or None,
        "backend": choice.program,
    }
    decoders = line_up(codes, decoder, settings, {"quantize": receivers, "channel points": places}, bool(ml))
    if isinstance(places.channel, FunctionKind):
        decoders = [spec.for_unknown_scale() for spec in decoders]
    if sampling is None:
        sampling = "auto" if any(spec.rungs() for spec in decoders) else "plain"
    chosen = sampling_named(sampling, rho)
    curves = [
        [Experiment(spec, places.channel, db, seed, quantizer) for db in places.ebn0s(spec.code)]
        for spec in decoders
        for quantizer in receivers
    ]
    for first, *_ in curves:
        first.decoder.check(first.channel)
        chosen.check(first)
        first.channel.check(first.code)

    with ExitStack() as stack:
        results = stack.enter_context(open_results(out))
        failed = stack.enter_context(open_failures(save_errors, curves, are_named=decoder is not None))
        workers = stack.enter_context(closing(hire(choice.place, device == "all", client, scheduler)))
        campaign = Campaign(limits, chosen, results, workers, failed, batch_size, progress)
        points = [point for curve in curves for point in campaign.run_curve(curve)]
    if limits.frames is None:  # a program that sets the frames means them
        note_lack_of_frames(points, limits.errors, None, limits.seconds, sampling)
    note_far_from_ml(points)
    return points
