"""Groups of flags that several commands share: how to read a CODE, and how to run a simulation."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from .._util.limits import GENIE_RULES, STOP_RULES
from . import options as shared
from . import parsing

if TYPE_CHECKING:
    from ..codes import Code

Command = Callable[..., None]


@dataclass(frozen=True)
class CodeFlags:
    generator: Annotated[
        bool | None,
        Option(
            "--generator/--parity-check",
            help="Whether the matrix file holds G or H.  [default: H, unless the file says G]",
            show_default=False,
        ),
    ] = None
    variable: Annotated[
        str | None, Option(metavar="NAME", help="The matrix's variable in a .mat or .npz file.")
    ] = None
    transposed: Annotated[
        bool | None,
        Option(
            "--transposed/--not-transposed",
            help="Whether the matrix file has a row for each bit.",
            show_default=False,
        ),
    ] = None
    lift: Annotated[
        int | None, Option(metavar="Z", help="The matrix file holds shifts, for circulants of this size.")
    ] = None
    frozen: Annotated[
        str | None,
        Option(
            metavar="LIST|FILE", help="A polar code's frozen indices from 0, mask or order of reliability."
        ),
    ] = None
    message_positions: Annotated[
        str | None, Option(metavar="LIST", help="Where the message stands in a codeword; or first, or last.")
    ] = None
    offset: Annotated[
        str | None,
        Option(
            metavar="BITS", help="Add this word to each codeword, as a scrambler does. 01 or 0xFF48 repeats."
        ),
    ] = None

    def load(self, source: str, for_messages: bool = False) -> "Code":
        """`for_messages` lets a G that is stored beside H encode them."""
        from ..codes.files import Request
        from ..codes.source import open_code

        kind = None if self.generator is None else "generator" if self.generator else "parity_check"
        stored_encoder = for_messages and kind is None and self.message_positions is None
        request = Request(kind, self.variable, self.transposed, self.lift, stored_encoder, explains=True)
        return open_code(source, request, self.frozen)

    def finished(self, code: "Code") -> "Code":
        """With its messages placed, and then its offset."""
        if (positions := self.message_positions) is not None:
            code = code.with_message_positions(
                positions if positions.isalpha() else parsing.counts("--message-positions", positions)
            )
        return code if self.offset is None else code.with_offset(self.offset)

    def open(self, source: str, for_messages: bool = False) -> "Code":
        return self.finished(self.load(source, for_messages))

    def open_all(self, sources: list[str]) -> list["Code"]:
        from ..codes.modifiers import with_ranges_spelled_out

        return [self.open(source) for source in with_ranges_spelled_out(sources)]

    def words(self) -> list[str]:
        """For a command that is printed, so that it reads the same codewords."""
        switches = {
            "--generator": self.generator is True,
            "--parity-check": self.generator is False,
            "--transposed": self.transposed is True,
            "--not-transposed": self.transposed is False,
        }
        values = {
            "--variable": self.variable,
            "--lift": self.lift,
            "--frozen": self.frozen,
            "--offset": self.offset,
        }
        words = [flag for flag, is_on in switches.items() if is_on]
        return words + [word for flag, value in values.items() if value for word in (flag, str(value))]


def _flag(metavar: str, help_text: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=help_text)


@dataclass(frozen=True)
class RunFlags:
    ml: Annotated[
        bool, Option("--ml", help="Measure ML decoding itself, with the sampler that suits each point.")
    ] = False
    decoder: Annotated[
        list[str] | None,
        _flag(
            "FILE.py:NAME",
            "Your own decoder, which NAME(code) returns; or lc-osd for ours. Repeat it for several.",
        ),
    ] = None
    errors: Annotated[str | None, _flag("N", "End a point at this many frame errors.")] = None
    frames: Annotated[str | None, _flag("N", "End a point at this many frames.")] = None
    seconds: Annotated[float | None, _flag("S", "End a point after this long.")] = None
    effort: Annotated[str | None, _flag("LIST", shared.EFFORT_HELP)] = None
    delta: shared.Deltas = None
    max_list: shared.MaxLists = None
    stop: Annotated[str | None, _flag("LIST", shared.stop_help(STOP_RULES + GENIE_RULES))] = None
    order: Annotated[str | None, _flag("LIST", shared.ORDER_HELP)] = None
    channel: Annotated[
        str | None,
        _flag("NAME", "awgn, qpsk, rayleigh, bsc, qam16, qam64, or your own FILE.py:NAME.  [default: awgn]"),
    ] = None
    quantize: Annotated[
        str | None, _flag("BITS:STEP", "Round the LLRs to steps, and clip them. A list may hold none.")
    ] = None
    sampling: Annotated[
        str | None,
        _flag("NAME", "plain; importance or splitting for rare errors; or auto to choose for each point."),
    ] = None
    seed: shared.Seed = 0
    out: Annotated[Path | None, _flag("CSV", "Save to this file, and resume from it.")] = None
    backend: shared.Backend = "auto"
    threads: shared.Threads = None
    device: Annotated[str | None, _flag("N", "Which GPU, or all.")] = None
    list_algorithm: shared.ListAlgorithm = None
    scheduler: Annotated[str | None, _flag("ADDRESS", "Run on this Dask scheduler's workers.")] = None
    batch_size: Annotated[
        str | None, _flag("N", "Frames in a batch.  [default: what takes a fraction of a second]")
    ] = None

    def keywords(self) -> dict[str, Any]:
        """Those of `simulate`, but for the flags that were left out."""
        parsers: dict[str, Callable[[str, str], Any]] = {
            **dict.fromkeys(["errors", "frames", "batch_size"], parsing.count),
            **dict.fromkeys(["effort", "delta", "max_list", "order"], parsing.counts),
            "stop": lambda flag, text: [parsing.rule(item) for item in text.split(",")],
            "quantize": lambda flag, text: [
                None if item.strip().lower() == "none" else item for item in text.split(",")
            ],
            "device": lambda flag, text: text if text == "all" else parsing.count(flag, text),
        }
        return {
            name: parsers[name](f"--{name.replace('_', '-')}", value) if name in parsers else value
            for name, value in vars(self).items()
            if value is not None and value is not False
        }


def with_flag_groups(messages: bool = False) -> Callable[[Command], Command]:
    """Gives a command the fields of a group as flags, in place of its parameter of that type.

    Only a command that deals in `messages` gets --message-positions. A flag whose name the command already
    has gets "code-" in front.
    """

    def decorate(command: Command) -> Command:
        own = inspect.signature(command).parameters
        groups = {
            name: {
                f"code_{field.name}" if field.name in own else field.name: field
                for field in fields(parameter.annotation)
                if messages or field.name != "message_positions"
            }
            for name, parameter in own.items()
            if is_dataclass(parameter.annotation)
        }

        @wraps(command)
        def call(**arguments: Any) -> None:
            for name, group in groups.items():
                arguments[name] = own[name].annotation(
                    **{field.name: arguments.pop(flag) for flag, field in group.items()}
                )
            command(**arguments)

        parameters = []
        for name, parameter in own.items():
            parameters += [
                parameter.replace(name=flag, annotation=field.type, default=field.default)
                for flag, field in groups.get(name, {}).items()
            ] or [parameter]
        call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        call.__annotations__ = {each.name: each.annotation for each in parameters}
        return call

    return decorate
