"""A simulation's channel, and its points on that channel."""

from dataclasses import dataclass
from typing import Any

from ..arguments import several
from ..channels import Awgn, Bsc, ChannelKind, ChannelLike, channel_kind, ebn0_points
from ..channels.bsc import esn0_of_crossover
from ..codes import Code
from ..errors import InputError


@dataclass(frozen=True)
class Places:
    channel: ChannelKind
    ebn0_db: list[float] | None
    esn0_db: list[float] | None

    @classmethod
    def checked(cls, channel: ChannelLike | None, ebn0_db: Any, esn0_db: Any, crossover: Any) -> "Places":
        """Each of the last three is one number, several, or None."""
        ebn0s, esn0s, crossovers = (
            None if given is None else several("the channel points", given)
            for given in (ebn0_db, esn0_db, crossover)
        )
        if crossovers is None:
            return cls(Awgn if channel is None else channel_kind(channel), ebn0s, esn0s)
        if ebn0s or esn0s:
            raise InputError(
                "give the channel points as only one of Eb/N0, Es/N0 and the crossover probability"
            )
        if channel is not None and (kind := channel_kind(channel)) is not Bsc:
            raise InputError(f"crossover belongs to the bsc channel, not to {kind.name}; leave channel out")
        return cls(Bsc, None, [esn0_of_crossover(each) for each in crossovers])

    def __len__(self) -> int:
        return len(self.ebn0_db or self.esn0_db or [])

    def ebn0s(self, code: Code) -> list[float]:
        return ebn0_points(code, self.ebn0_db, self.esn0_db, self.channel.bits_per_symbol)
