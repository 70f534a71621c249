"""What a family of codes must offer."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ..code import Code

Sizes = Callable[[], Iterable[tuple[int, int]]]
HEXADECIMAL = "-0x[0-9a-f]+"  # an option


@dataclass(frozen=True)
class Family:
    """Its names are NAME-N-K, and then any options, each after a dash."""

    name: str
    summary: str
    example: str
    # Every (N, K) of a name. Where the options decide that, it is None, and `build` checks the size.
    sizes: Sizes | None
    build: Callable[..., Code]  # from N, K and the options' texts
    options: str = ""  # a pattern for the options, with their dashes
    default_options: str = ""  # these are left out of the code's name
    takes_frozen: bool = False  # `build` then also takes the keyword `frozen`
    limits: str = ""  # what else to say of a size that does not exist
    kin: tuple[str, ...] = ()  # the families to suggest for a size that they have, and this one lacks
    aliases: tuple[str, ...] = ()  # other words for it, which get its name as a suggestion
