"""The flags that say how to read a command's CODE."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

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

    def load(self, source: str, for_messages: bool = False) -> "Code":
        """`for_messages` lets a G that is stored beside H encode them."""
        from ..codes.files import Request
        from ..codes.source import open_code

        kind = None if self.generator is None else "generator" if self.generator else "parity_check"
        stored_encoder = for_messages and kind is None and self.message_positions is None
        request = Request(kind, self.variable, self.transposed, self.lift, stored_encoder)
        return open_code(source, request, self.frozen)

    def with_messages_placed(self, code: "Code") -> "Code":
        if (positions := self.message_positions) is None:
            return code
        return code.with_message_positions(
            positions if positions.isalpha() else parsing.counts("--message-positions", positions)
        )

    def open(self, source: str, for_messages: bool = False) -> "Code":
        return self.with_messages_placed(self.load(source, for_messages))

    def open_all(self, sources: list[str]) -> list["Code"]:
        from ..codes.names import with_ranges_spelled_out

        return [self.open(source) for source in with_ranges_spelled_out(sources)]

    def words(self) -> list[str]:
        """For a command that is printed, so that it reads the same codewords."""
        switches = {
            "--generator": self.generator is True,
            "--parity-check": self.generator is False,
            "--transposed": self.transposed is True,
            "--not-transposed": self.transposed is False,
        }
        values = {"--variable": self.variable, "--lift": self.lift, "--frozen": self.frozen}
        words = [flag for flag, is_on in switches.items() if is_on]
        return words + [word for flag, value in values.items() if value for word in (flag, str(value))]


def with_code_flags(messages: bool = False) -> Callable[[Command], Command]:
    """Gives a command the fields of `CodeFlags` as flags, in place of its parameter `flags`.

    Only a command that deals in `messages` gets --message-positions. A flag whose name the command already
    has gets "code-" in front.
    """

    def decorate(command: Command) -> Command:
        own = inspect.signature(command).parameters
        chosen = {
            f"code_{field.name}" if field.name in own else field.name: field
            for field in fields(CodeFlags)
            if messages or field.name != "message_positions"
        }

        @wraps(command)
        def call(**arguments: Any) -> None:
            flags = CodeFlags(**{field.name: arguments.pop(name) for name, field in chosen.items()})
            command(**arguments, flags=flags)

        added = [
            own["flags"].replace(name=name, annotation=field.type, default=None)
            for name, field in chosen.items()
        ]
        parameters = [each for name in own for each in (added if name == "flags" else [own[name]])]
        call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        call.__annotations__ = {each.name: each.annotation for each in parameters}
        return call

    return decorate
