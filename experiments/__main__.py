"""Runs the figures, or the named figures, benchmarks and examples. A stopped run goes on where it was."""

import argparse
import importlib
import pkgutil
from pathlib import Path

from . import benchmarks, examples, figures
from .figure import Figure, largest_disagreements
from .run import Run

ROOT = Path(__file__).parent.parent
SCRIPTS = {
    script.name: package
    for package in (figures, benchmarks, examples)
    for script in pkgutil.iter_modules(package.__path__)
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments", description=__doc__)
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"{', '.join(SCRIPTS)}; by default, all the figures"
    )
    parser.add_argument("--quick", action="store_true", help="a few frames of each, to see that it runs")
    parser.add_argument(
        "--again", action="store_true", help="also redo the finished ones, from their checkpoints"
    )
    parser.add_argument("--out", type=Path, help="by default experiments/results, or build/quick")
    parser.add_argument("--backend", default="auto")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in SCRIPTS]:
        parser.error(f"there is no {unknown[0]}; choose from {', '.join(SCRIPTS)}")
    out = options.out or ROOT / ("build/quick" if options.quick else "experiments/results")
    checkpoints = (
        out if options.out or options.quick else ROOT / "build"
    ) / f"checkpoints{'-quick' * options.quick}"
    checkpoints.mkdir(parents=True, exist_ok=True)
    out.mkdir(exist_ok=True)

    for name in options.names or [name for name, package in SCRIPTS.items() if package is figures]:
        finished, table = checkpoints / f"{name}.done", out / f"{name}.csv"
        if options.again or not (finished.exists() and table.exists()):
            print(f"running {name}", flush=True)
            script = importlib.import_module(f"{SCRIPTS[name].__name__}.{name}")
            figure = Figure()
            script.measure(Run(checkpoints / f"{name}.csv", options.quick, options.backend), figure)
            figure.save(table)
            finished.touch()
        for line in largest_disagreements(table):
            print(f"  {name}: {line}")


if __name__ == "__main__":
    main()
