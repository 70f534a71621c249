"""The flags that say how to read a command's CODE."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..errors import notify
from . import parsing

if TYPE_CHECKING:
    from ..codes import Code


@dataclass(frozen=True)
class CodeFlags:
    generator: bool | None
    variable: str | None
    transposed: bool | None
    lift: int | None
    frozen: str | None
    message_positions: str | None = None

    def load(self, source: str, for_messages: bool = False) -> "Code":
        """`for_messages` lets a G that is stored beside H encode them."""
        from ..codes.files import Request
        from ..codes.source import open_code

        kind = None if self.generator is None else "generator" if self.generator else "parity_check"
        stored_encoder = for_messages and kind is None and self.message_positions is None
        request = Request(kind, self.variable, self.transposed, self.lift, stored_encoder)
        return open_code(source, request, parsing.optional(parsing.counts, "--frozen", self.frozen))

    def with_messages_placed(self, code: "Code") -> "Code":
        if (positions := self.message_positions) is None:
            return code
        return code.with_message_positions(
            positions if positions.isalpha() else parsing.counts("--message-positions", positions)
        )

    def open(self, source: str, for_messages: bool = False) -> "Code":
        """A file seldom says whether it holds H or G, so the user is told how it was read."""
        code = self.with_messages_placed(self.load(source, for_messages))
        if code.origin:
            notify(f"{code.origin}: n = {code.n}, k = {code.k}")
        return code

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
