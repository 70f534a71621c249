"""What a simulation measures."""

from dataclasses import dataclass
from typing import Any

from .._util.errors import InputError, check_choice, check_seed, several
from ..backends.choice import Program
from ..channels import Awgn, Bsc, ChannelKind, Quantizer, channel_kind, ebn0_points
from ..channels.bsc import esn0_of_crossover
from ..channels.quantizer import quantizers
from ..codes import Code, as_code
from ..decoders.interface import DecoderSpec
from .experiment import Experiment
from .make_decoders import SETTINGS, make_decoders
from .sampling import SAMPLERS, Sampling


@dataclass(frozen=True)
class Plan:
    """A curve for each decoder and each quantiser. A decoder knows its code."""

    decoders: list[DecoderSpec]
    quantizers: list[Quantizer | None]
    channel: ChannelKind
    ebn0_db: list[float] | None
    esn0_db: list[float] | None
    sampling: Sampling
    seed: int
    names_decoders: bool  # whether the user gave the argument `decoder`

    @classmethod
    def checked(
        cls,
        program: Program,
        code: Any,
        *,
        ebn0_db: Any = None,
        esn0_db: Any = None,
        crossover: Any = None,
        channel: Any = None,
        quantize: Any = None,
        decoder: Any = None,
        ml: bool = False,
        sampling: str | None = None,
        seed: int = 0,
        **settings: Any,
    ) -> "Plan":
        """From the keywords of `simulate`."""
        if unknown := settings.keys() - set(SETTINGS):
            raise TypeError(f"simulate() got an unexpected keyword argument {min(unknown)!r}")
        codes = list(
            {each.encoder_fingerprint: each for each in map(as_code, several("code", code))}.values()
        )
        ebn0s, esn0s, crossovers = (
            None if given is None else several("the channel points", given)
            for given in (ebn0_db, esn0_db, crossover)
        )
        kind = channel_kind(channel) if channel is not None else Bsc if crossovers else Awgn
        if crossovers:
            if ebn0s or esn0s:
                raise InputError(
                    "give the channel points as only one of Eb/N0, Es/N0 and the crossover probability"
                )
            if kind is not Bsc:
                raise InputError(
                    f"crossover belongs to the bsc channel, not to {kind.name}; leave channel out"
                )
            esn0s = [esn0_of_crossover(each) for each in crossovers]
        receivers = quantizers(quantize)
        crossed_with = {"quantize": receivers, "channel points": ebn0s or esn0s or [None]}
        decoders = make_decoders(codes, decoder, bool(ml), program, settings, crossed_with)
        if sampling is None:
            sampling = "auto" if any(spec.stands_for_ml for spec in decoders) else "plain"
        sampler = SAMPLERS[check_choice("sampling", sampling, tuple(SAMPLERS))]()
        return cls(decoders, receivers, kind, ebn0s, esn0s, sampler, check_seed(seed), decoder is not None)

    @property
    def codes(self) -> list[Code]:
        return list(dict.fromkeys(spec.code for spec in self.decoders))

    def curves(self) -> list[list[Experiment]]:
        """Raises InputError for any that cannot run."""
        curves = [self._curve(spec, quantizer) for spec in self.decoders for quantizer in self.quantizers]
        for first, *_ in curves:
            first.decoder.check(first.channel)
            self.sampling.check(first)
            first.channel.check(first.code)
        return curves

    def _curve(self, spec: DecoderSpec, quantizer: Quantizer | None) -> list[Experiment]:
        places = ebn0_points(spec.code, self.ebn0_db, self.esn0_db, self.channel.bits_per_symbol)
        spec = spec.for_channel(Experiment(spec, self.channel, places[0], self.seed, quantizer).channel)
        return [Experiment(spec, self.channel, db, self.seed, quantizer) for db in places]
