"""Checks a GPU against the CPU and measures it, in under 8 minutes on 16 cores."""

import argparse
import sys
from pathlib import Path

from .report import ROOT, Report, Session
from .setup import driver_version, install
from .steps import STEPS

WHOLE_SECONDS = 465


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="make gpu-report", description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "build" / "gpu-report")
    parser.add_argument("--quick", action="store_true", help="a few frames of each, to see that it runs")
    parser.add_argument(
        "--seconds", type=float, default=WHOLE_SECONDS, help="for all of it; a small host needs more"
    )
    parser.add_argument("--through", metavar="MODULE", help="runs each step, as an emulator of a GPU would")
    options = parser.parse_args(arguments)
    session = Session(options.out.absolute(), options.seconds, options.quick, options.through)
    if (version := driver_version()) is None and not options.through:
        print("There is no NVIDIA GPU with a working driver here, so there is nothing to report.")
        return 0
    try:
        report = Report(session.folder)
    except OSError as error:
        parser.error(f"cannot write the report to {options.out}: {error.strerror}")
    try:
        if install(session, report, version):
            for index, step in enumerate(STEPS):
                # The time that a step does not use passes to the next.
                session.reserve = sum(later.share for later in STEPS[index + 1 :]) * options.seconds
                step.run(session, report)
    except KeyboardInterrupt:
        report.add("the rest", "interrupted")
    print(f"\n{report.table()}\n{report.verdict()} The report is in {options.out}.")
    return int(report.has_failed)


if __name__ == "__main__":
    sys.exit(main())
