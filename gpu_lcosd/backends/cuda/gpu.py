"""One problem on one GPU: its kernels, and a job's way through them within the memory that there is."""

from collections.abc import Callable
from typing import Any

from ... import _native
from ..._util.errors import DeviceFull, notify
from ...codes import Code
from ...codes.tables import pack_code
from ..join import pack_join
from ..problem import Problem
from ..settings import Build, Settings
from .jobs import Job
from .launch import Launcher, TryKernels
from .memory import Budget, DeviceMemory
from .pipeline import Pipeline
from .runtime import CuPy, is_out_of_memory
from .source import compile_options, job_for, kernel_source
from .tiers import Kernel, Launch, Tier, resident_warps


class Gpu:
    """The device must be current in every call."""

    def __init__(self, cupy: CuPy, problem: Problem, device: Any) -> None:
        self._cupy, self._problem, self._limits = cupy, problem, device.attributes
        self.memory = DeviceMemory.of(cupy, device)
        self._tables: dict[Callable[[Code], Any], Any] = {}
        self._functions: dict[str, dict[str, Any]] = {}
        self._has_told_of_watchdog = False
        self.fewest_warps = 1  # in any tier of the last call

    def tiers(self, task: str, settings: Settings, scratch_bytes: int) -> list[Tier]:
        """`candidates`, whose lists have the length `min_list`, and classic OSD have no short launch."""
        name, problem = job_for(task, settings), self._problem
        launches = ("long",) if task == "candidates" or problem.order is not None else ("short", "long")
        functions = self._compiled(name, launches)
        max_list = settings.min_list if task == "candidates" else problem.max_list
        sizes, is_soft = (
            (problem.code.n, problem.code.k, problem.delta, max_list),
            settings.build == Build.SOFT,
        )
        kernels = [
            Kernel(functions[launch], Launch(sizes, launch == "long", is_soft, problem.native_order))
            for launch in launches
        ]
        return [tier for kernel in kernels for tier in kernel.tiers(self._limits, scratch_bytes)]

    def _tries(self, settings: Settings, budget: Budget) -> TryKernels:
        n, k = self._problem.code.n, self._problem.code.k
        functions = self._compiled("tries", ("join", "merge"))
        tier = Tier(functions["join"], 1, 0, 0, *_native.cuda_join_plan(n, k))
        warps = resident_warps(tier.function, tier.shared_bytes, self._limits)
        return TryKernels(
            tier._replace(most_warps=max(min(warps, budget.scratch_bytes // max(tier.scratch_bytes, 1)), 1)),
            functions["merge"],
            self._copy_of(pack_join),
            _native.record_words(n, k, settings.output),
            _native.report_words(n, settings.output),
            budget.batch_bytes // 4,
        )

    def _compiled(self, job: str, kernels: tuple[str, ...]) -> dict[str, Any]:
        if job not in self._functions:
            module = self._cupy.RawModule(code=kernel_source(), options=compile_options(self._problem, job))
            self._functions[job] = {kernel: module.get_function(f"{job}_{kernel}") for kernel in kernels}
        return self._functions[job]

    def run(self, task: str, settings: Settings, job: Job) -> None:
        """Halves this call's batches and scratch memory for as long as the device runs out."""
        pipeline, budget = Pipeline(job), self.memory.budget(has_tries=settings.tries > 0)
        has_failed = False
        while True:
            try:
                self._run_within(budget, task, settings, job, pipeline)
                break
            except Exception as error:
                if not is_out_of_memory(error):
                    raise
                if has_failed and not any(budget):
                    raise DeviceFull(f"the GPU has no memory for even one frame: {error}") from None
            # The first failure may come from no more than the pool's fragments.
            budget, has_failed = budget.halved() if has_failed else budget, True
            self.memory.release()
        if pipeline.given_up and not self._has_told_of_watchdog:
            self._has_told_of_watchdog = True
            notify(
                "this GPU drives a display, whose watchdog would end the longest frames; the CPU takes those"
            )
        for frame in pipeline.given_up:
            job.run_on_cpu(frame)

    def _run_within(
        self, budget: Budget, task: str, settings: Settings, job: Job, pipeline: Pipeline
    ) -> None:
        tiers = self.tiers(task, settings, budget.scratch_bytes)
        self.fewest_warps = tiers[-1].most_warps
        tries = self._tries(settings, budget) if settings.tries else None
        most_scratch = max(tier.scratch_bytes for tier in (*tiers, *([tries.tier] if tries else [])))
        # The tries' reports and queues share the batch's memory.
        batch_bytes = budget.batch_bytes - (tries.spare_bytes if tries else 0)
        # Where one warp or one frame is over the budget already, only one batch is in flight.
        fits = most_scratch <= budget.scratch_bytes and job.bytes_per_frame <= batch_bytes
        streams = self.memory.streams if fits else self.memory.streams[:1]
        has_watchdog = bool(self._limits["KernelExecTimeout"])
        with self.memory.lent(within_share=fits):
            code = self._copy_of(pack_code)
            launcher = Launcher(self._cupy, tiers, code, settings, has_watchdog, tries)
            pipeline.run(launcher, streams, batch_bytes)

    def _copy_of(self, pack: Callable[[Code], Any]) -> Any:
        if pack not in self._tables:
            copy = self._cupy.asarray(pack(self._problem.code))
            # The batches run on streams that do not wait for the one that made this copy.
            self._cupy.cuda.get_current_stream().synchronize()
            self._tables[pack] = copy
        return self._tables[pack]
