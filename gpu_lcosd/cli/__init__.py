"""The `lcosd` command. Its modules import NumPy only once a command runs, so that help is instant."""

import os
import signal
import sys
import warnings
from collections.abc import Sequence
from types import FrameType
from typing import Annotated, Any, NoReturn

import typer

from .._util.errors import BackendError, InputError, Notice
from ..io.text import readable
from . import bench, code, decode, plot, predict, selftest, simulate, snr, spectrum, tune

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    simulate.simulate,
    snr.snr,
    decode.decode,
    code.code,
    spectrum.spectrum,
    plot.plot,
    predict.predict,
    tune.tune,
    bench.bench,
    selftest.selftest,
):
    app.command()(command)

# Some releases of Typer have their own copy of Click, and export only a subclass of its UsageError.
UsageError = next(base for base in typer.BadParameter.__mro__ if base.__name__ == "UsageError")


@app.callback(invoke_without_command=True)
def top(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Near-ML decoding and error rates for short binary linear codes, by LC-OSD.

    Try: lcosd simulate ebch-128-64 --ebn0 0:0.5:3 --ml
    """
    if version:
        import gpu_lcosd

        print(f"lcosd {gpu_lcosd.__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def say(kind: str, message: object) -> None:
    print(f"{kind}: {' '.join(readable(str(message)).split())}", file=sys.stderr)


def run(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    stopped_by, noted = signal.SIGINT, set[str]()

    def terminate(number: int, _: FrameType | None) -> NoReturn:
        nonlocal stopped_by
        stopped_by = signal.Signals(number)
        raise KeyboardInterrupt

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in noted:
            noted.add(str(message))
            say("note", message)

    before = signal.signal(signal.SIGTERM, terminate)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", Notice)
            warnings.showwarning = show
            command = typer.main.get_command(app)
            with command.make_context(
                "lcosd", list(sys.argv[1:] if arguments is None else arguments)
            ) as context:
                command.invoke(context)
            sys.stdout.flush()
            return 0
    except typer.Exit as ended:
        return ended.exit_code
    except KeyboardInterrupt:
        say("stopped", f"by {stopped_by.name}")
        return 128 + stopped_by
    except BrokenPipeError:
        # The reader, such as `head`, has all that it wants. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (InputError, BackendError, OSError) as error:
        say("error", error)
    except MemoryError:
        say("error", "out of memory; lower --max-list, --delta, --threads or --frames")
    except Exception as error:
        if not isinstance(error, UsageError):
            raise
        say("error", f"{error.format_message().rstrip('.')}; see --help")  # type: ignore[attr-defined]
    finally:
        signal.signal(signal.SIGTERM, before)
    return 2


def main() -> NoReturn:
    # Idle BLAS threads spin, and would take cores from the decoder. Nothing here needs them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.exit(run())
