"""`simulate`: from its arguments to curves."""

from collections.abc import Iterable
from contextlib import ExitStack, closing
from dataclasses import fields
from typing import Any, NamedTuple

from .._util.errors import PathLike
from ..channels import ChannelLike, QuantizerLike
from ..codes import CodeLike
from ..results import Point
from ..results.file import open_results
from .advice import note_far_from_ml, note_lack_of_frames
from .limits import Limits
from .make_decoders import Decoders
from .plan import Plan
from .point.curves import CurveRunner
from .point.failures import open_failures
from .workers.placement import Placement, Progress


class Request(NamedTuple):
    """What to measure, when to stop, and where to run. Only these go further than the keywords."""

    plan: Plan
    limits: Limits
    placement: Placement

    @classmethod
    def checked(cls, **keywords: Any) -> "Request":
        def taken(by: Any) -> dict[str, Any]:
            return {field.name: keywords.pop(field.name) for field in fields(by) if field.name in keywords}

        limits, placement = Limits(**taken(Limits)).checked(), Placement(**taken(Placement)).checked()
        return cls(Plan.checked(placement.choice.program, **keywords), limits, placement)

    def run(self, notes_doubts: bool = True) -> list[Point]:
        """A caller that judges the points itself can do without the notes on those that are doubtful."""
        plan, limits, placement = self
        curves = plan.curves()
        with ExitStack() as stack:
            results = stack.enter_context(open_results(placement.out))
            failed = stack.enter_context(open_failures(placement.save_errors, curves, plan.names_decoders))
            workers = stack.enter_context(closing(placement.make_workers()))
            runner = CurveRunner(plan.sampling, limits, placement, results, workers, failed, notes_doubts)
            return [point for curve in curves for point in runner.run_curve(curve)]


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
    max_list: int | Iterable[int] | None = None,
    stop: str | float | Iterable[str | float] | None = None,
    order: int | Iterable[int | None] | None = None,
    effort: int | Iterable[int] | None = None,
    ml: bool = False,
    erase_above: float | Iterable[float] | None = None,
    channel: ChannelLike | None = None,
    quantize: QuantizerLike | Iterable[QuantizerLike | None] | None = None,
    sampling: str | None = None,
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
    at 100 errors or 10^8 frames; with importance sampling, at 1,000 effective errors or 10^7 frames.
    docs/guides/error-floors.md has the limits of splitting. The counts depend on the seed, and never on where
    or in what batches the frames run.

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
        order: As for `Decoder`; or several, among which None stands for LC-OSD.
        effort: As for `Decoder`; or several.
        ml: Measure ML decoding, in place of LC-OSD or beside the `decoder`. A point's `fer` is ML's own, and
            its `seconds` are 60 by default. Any frames that stay unresolved widen the bracket from
            `ml_fer_low` to `fer_high`. docs/methods/ml.md has the method.
        erase_above: Also count the frames whose error probability is above this as erasures, and the other
            frame errors as undetected; or several. It needs plain sampling.
        channel: "awgn", the default, for BPSK over additive white Gaussian noise; "rayleigh" for that with a
            known fade on each bit; "bsc" for hard decisions on it; "qpsk", "qam16" or "qam64". Or a function
            `channel(codewords, ebn0_db, rng)` that returns the LLRs, or its "FILE.py:NAME".
        quantize: (bits, step) rounds each LLR to a multiple of the step, and clips it at 2^(bits - 1) - 1
            steps; or several, among which None leaves the LLRs as they are.
        sampling: "plain"; for rare errors "importance", which needs our decoders on AWGN, or "splitting",
            which takes any; or "auto" to choose for each point. The default is "plain", or with `ml` "auto".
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
    request = Request.checked(**locals())
    points = request.run()
    if frames is None:  # a program that sets the frames means them
        note_lack_of_frames(points, request.limits, request.plan.sampling)
    note_far_from_ml(points)
    return points
