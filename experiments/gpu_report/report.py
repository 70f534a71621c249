"""The report's table and files, and the processes that fill them."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parent.parent.parent
FILES = (
    "summary.txt",
    "install.log",
    "device.log",
    "speed.csv",
    "speed.log",
    "tests.log",
    "sanitizer.log",
    "ncu.log",
)
# Any other status, such as "missing" or "cut short", says nothing against the GPU's answers.
DIFFERS, FAILED = "DIFFERS", "FAILED"


class Report:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        for name in FILES:  # an earlier report's would pass for this one's
            (folder / name).unlink(missing_ok=True)
        self._summary = folder / "summary.txt"
        self._summary.touch()
        self.rows: list[tuple[str, str, str]] = []

    def add(self, name: str, status: str, detail: str = "") -> None:
        self.rows.append((name, status, detail))
        self._summary.write_text(self.table(), encoding="utf-8")
        print(f"{name}: {status}", flush=True)

    @property
    def has_failed(self) -> bool:
        return any(status in (DIFFERS, FAILED) for _, status, _ in self.rows)

    def table(self) -> str:
        width = max((len(name) for name, _, _ in self.rows), default=0)
        return "".join(
            f"{name:{width}}  {status:11}  {detail}".rstrip() + "\n" for name, status, detail in self.rows
        )

    def verdict(self) -> str:
        if self.has_failed:
            return "Something failed, or differs from the CPU."
        return "No answer that was compared differs from the CPU's."


class Ended(NamedTuple):
    status: int | None  # None if its time ran out
    output: str

    def last_line(self, holding: str = "") -> str:
        lines = [line.strip(" =") for line in self.output.splitlines() if line.strip(" =")]
        return next((line for line in reversed(lines) if holding in line), lines[-1] if lines else "")[:150]


@dataclass
class Session:
    folder: Path
    seconds: float
    quick: bool = False
    through: str | None = None
    python: str = sys.executable
    variables: dict[str, str] = field(default_factory=dict)
    reserve: float = 0.0  # seconds that are kept for the later steps
    start: float = field(default_factory=time.monotonic)

    @property
    def seconds_left(self) -> float:
        return self.start + self.seconds - self.reserve - time.monotonic()

    def module(self, name: str, *arguments: str) -> list[str]:
        return [self.python, "-m", *([self.through] if self.through else []), name, *arguments]

    def run(self, command: list[str], log: str, share: float = 1.0, **variables: str) -> Ended:
        """With this share of the step's time. Its output goes to the log as it comes."""
        with (self.folder / log).open("a+b") as file:
            file.write(f"\n$ {' '.join(command)}\n".encode())
            file.flush()
            start, status = file.tell(), None
            if (seconds := share * self.seconds_left) > 0:
                process = subprocess.Popen(
                    command,
                    stdin=subprocess.DEVNULL,
                    stdout=file,
                    stderr=file,
                    cwd=ROOT,
                    env=os.environ | {"PYTHONUNBUFFERED": "1"} | self.variables | variables,
                    start_new_session=True,
                )
                try:
                    with suppress(subprocess.TimeoutExpired):
                        status = process.wait(seconds)
                finally:
                    _end(process)
            file.seek(start)
            return Ended(status, file.read().decode(errors="replace"))


def _end(process: "subprocess.Popen[bytes]") -> None:
    """With all that it has started. One that hangs in the driver is left behind."""
    if process.poll() is None:
        with suppress(ProcessLookupError, subprocess.TimeoutExpired):
            os.killpg(process.pid, signal.SIGKILL)
            process.wait(2)
