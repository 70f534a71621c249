"""Modules of earlier releases that have since moved. Programs and pickles still find their names."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# For each old module, where each of its names is now.
MOVED = {
    "channel": {
        "transmit": "channels.transmit",
        "noise_sigma": "channels.noise_sigma",
        "Channel": "channels.Awgn",
        "NOISE_VERSION": "channels.NOISE_VERSION",
    },
    "analysis.reliability": {
        "order_statistic_pdf": "analysis.order_statistic_pdf",
        "reliability_cdf": "analysis.reliability_cdf",
        "reliability_pdf": "analysis.reliability_pdf",
        "reliability_quantile": "analysis.reliability_quantile",
        "sai_threshold": "analysis.sai_threshold",
    },
    "simulation.plots": {"plot": "plots.plot"},
    "simulation.point": {"Point": "results.Point", "COLUMNS": "results.point.COLUMNS"},
    "simulation.ranks": {"measure_ranks": "decoders.ranks.measure_ranks"},
    "simulation.results": {"read_results": "results.read_results"},
    "simulation.statistics": {"binomial_interval": "results.intervals.binomial_interval"},
    "simulation.table": {"format_csv": "results.table.format_csv"},
}
_PREFIX = f"{__package__}."


class MovedModules(MetaPathFinder, Loader):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        has_moved = fullname.startswith(_PREFIX) and fullname.removeprefix(_PREFIX) in MOVED
        return ModuleSpec(fullname, self) if has_moved else None

    def exec_module(self, module: ModuleType) -> None:
        for name, place in MOVED[module.__name__.removeprefix(_PREFIX)].items():
            home, _, new_name = place.rpartition(".")
            setattr(module, name, getattr(import_module(_PREFIX + home), new_name))


def install() -> None:
    sys.meta_path.append(MovedModules())
