"""What a decoder costs on this machine, in time and in memory."""

from .. import _native
from .._util.clock import clock_stopped
from ..backends.choice import BackendChoice
from ..backends.cpu import CpuBackend
from ..backends.cuda import CudaBackend
from ..backends.cuda.compiling import compile_modules
from ..backends.problem import Problem
from ..backends.settings import Rule, Settings
from ..backends.timing import frame_cost
from ..channels import Awgn
from ..codes import Code
from ..decoders.settings import DecoderSettings

MEAN_SECONDS, WORST_SECONDS = 0.1, 0.02
TIMED_TRIES = 32
# There the trivial rule seldom ends a list early.
HOPELESS_EBN0 = -20.0


class Costs:
    def __init__(self, code: Code, ebn0_db: float, choice: BackendChoice) -> None:
        self.code, self.choice = code, choice.for_timing(Problem(code, 0, 1))
        self.hardware = self.choice.open(Problem(code, 0, 1)).hardware
        self._channel, self._hopeless = (
            Awgn.at(code, db, 0, purpose="timing") for db in (ebn0_db, HOPELESS_EBN0)
        )

    def compile(self, decoders: list[DecoderSettings]) -> None:
        """A GPU then has their kernels, which compile side by side."""
        if self.choice.backend == "cuda":
            backends = [CudaBackend(each.problem, self.choice.device) for each in decoders]
            with clock_stopped():
                compile_modules(
                    [module for each in backends for module in each.modules("simulate", Settings(Rule.DAI))]
                )

    def mean(self, decoder: DecoderSettings) -> tuple[float, float]:
        """A frame's seconds and searches."""
        return frame_cost(
            MEAN_SECONDS, self.choice.open(decoder.problem), self._channel, decoder.for_kernels()
        )

    def worst_seconds(self, decoder: DecoderSettings) -> float:
        def hopeless(problem: Problem, tries: int) -> float:
            settings = Settings(Rule.THRESHOLD, tries=tries, least_tries=tries)
            return frame_cost(WORST_SECONDS, self.choice.open(problem), self._hopeless, settings)[0]

        seconds = hopeless(decoder.problem, 0)
        if tries := decoder.for_kernels().tries:
            # They are timed behind the shortest of lists.
            seconds += tries * hopeless(Problem(self.code, 0, 1), TIMED_TRIES) / TIMED_TRIES
        return seconds

    def memory_bytes(self, decoder: DecoderSettings) -> int:
        """For one CPU thread, or one GPU warp."""
        code, problem = self.code, decoder.problem
        if self.choice.backend == "cuda":
            return sum(_native.cuda_plan(code.n, code.k, problem.delta, problem.max_list, True))
        return CpuBackend(Problem(code, problem.delta, problem.max_list), threads=1).memory_bytes()
