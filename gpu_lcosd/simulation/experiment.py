"""One point of a curve: what is measured, whichever sampler measures it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..backends.choice import Program
from ..channels import NOISE_VERSION, Channel
from ..codes import Code
from ..settings import DecoderSettings, Problem, Settings, contradicts_order


@dataclass(frozen=True)
class Experiment:
    decoder: DecoderSettings
    channel_type: type[Channel]
    ebn0_db: float
    seed: int
    ranks: bool = False
    program: Program = field(default_factory=Program)

    def __post_init__(self) -> None:
        if self.ranks and self.problem.order is not None:
            raise contradicts_order("ranks", "keeps no list")

    @property
    def problem(self) -> Problem:
        return self.decoder.problem

    @property
    def code(self) -> Code:
        return self.problem.code

    @cached_property
    def channel(self) -> Channel:
        return self.channel_type.at(self.code, self.ebn0_db, self.seed)

    @cached_property
    def settings(self) -> Settings:
        return self.decoder.for_kernels(self.channel)

    def columns(self) -> dict[str, Any]:
        """Its part of a row's identity. The sampler has the rest."""
        return self.decoder.columns() | {
            "fingerprint": self.code.fingerprint,
            "encoder": self.code.encoder_fingerprint,
            "channel": self.channel_type.name,
            "ebn0_db": self.ebn0_db,
            "seed": self.seed,
            "noise_version": NOISE_VERSION,
            "ranks": self.ranks,
            **self.program._asdict(),
        }
