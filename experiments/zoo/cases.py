"""The zoo's points: a code, a decoder, a channel point, and the way to its true FER."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

from . import truths
from .codes import (
    Specimen,
    convolutional,
    direct_sum,
    named,
    product,
    repeated_to,
    repetition,
    shuffled,
    with_zeros,
)

SHUFFLES = 3000


@dataclass(frozen=True)
class Case:
    specimen: Specimen
    esn0_db: float
    # "plain" is a plain run. "integral" is for classic OSD, and for a list of one with no local checks, which
    # is order 0. "union" is for a point so deep that the lightest words make all the errors.
    truth_from: Literal["plain", "integral", "union"]
    decoder: dict[str, Any] = field(default_factory=dict)

    @property
    def ebn0_db(self) -> float:
        return round(self.esn0_db - 10 * math.log10(len(self.specimen.generator) / self.specimen.n), 6)

    def worked_out_fer(self, shuffles: int = SHUFFLES) -> float:
        floor = truths.union_bound(self.specimen.counts(), self.esn0_db)
        if self.truth_from == "union":
            return floor
        summands = list(self.specimen.summands or [self.specimen.generator])
        beyond = truths.beyond_order(summands, self.decoder.get("order", 0), self.esn0_db, shuffles)
        assert floor < beyond / 4, "the two kinds of error may overlap too much to be added"
        return beyond + floor


EBCH = named("ebch-128-64")
ORDER_0 = {"delta": 0, "max_list": 1}
EXHAUSTIVE = {"delta": 0, "stop": "trivial"}  # ML, for up to 14 message bits

# The sampler and the spectrum's intervals were developed on these.
TUNED_ON = (
    Case(direct_sum(EBCH, repetition(12), repetition(116)), 3, "integral", {"order": 3}),
    Case(direct_sum(named("ebch-64-24"), repetition(192)), 3, "integral", {"order": 2}),
    Case(repeated_to(named("ebch-64-36"), 192), 2, "integral", {"order": 2}),
    Case(direct_sum(*[repetition(16)] * 12), 3, "integral", ORDER_0),
    Case(with_zeros(EBCH, 64), 1.5, "plain", {"max_list": 64}),
    Case(repeated_to(named("capolar-128-40"), 432), -3.9, "plain"),
    Case(
        shuffled(direct_sum(named("ebch-64-45"), named("ebch-128-29"))),
        3.8,
        "plain",
        {"delta": 4, "max_list": 64},
    ),
    Case(product(named("ebch-16-11"), named("ebch-16-7")), -0.9, "plain"),
    Case(convolutional(64, 0o133, 0o171), 2.6, "plain", {"order": 1}),
    Case(
        convolutional(40, 0o133, 0o171, 0o165, tail_biting=True), 1.7, "plain", {"delta": 4, "max_list": 16}
    ),
    Case(named("polar-256-32"), -1.5, "plain", {"order": 2}),
    Case(named("rm-256-37"), -4.1, "plain"),
    Case(named("polar-128-64"), 3, "plain", {"order": 1}),
    Case(named("polar-512-24"), -4.8, "plain", {"max_list": 256}),
    Case(direct_sum(named("golay-24-12"), named("ebch-64-39"), repetition(150)), 4, "integral", {"order": 1}),
    Case(shuffled(with_zeros(repeated_to(named("ebch-64-30"), 160), 50)), 3, "integral", {"order": 2}),
    Case(repeated_to(EBCH, 300), 2.5, "integral", {"order": 3}),
    Case(direct_sum(named("rm-64-22"), *[repetition(40)] * 5), 4, "integral", {"order": 1}),
    Case(named("rm-512-46"), 0, "integral", {"order": 2}),
    Case(named("polar-512-40"), 1, "integral", {"order": 2}),
    Case(product(named("ebch-32-21"), named("hamming-8-4")), 4, "integral", {"order": 2}),
    Case(convolutional(48, 0o561, 0o753, 0o711, tail_biting=True), 4, "integral", {"order": 1}),
    Case(named("polar-256-12"), -2.5, "union", EXHAUSTIVE),
    Case(repeated_to(named("rm-32-6"), 108), -1, "union", EXHAUSTIVE),
    Case(convolutional(56, 0o23, 0o35, tail_biting=True), 2.4, "plain"),
    Case(convolutional(30, 0o25, 0o33, 0o37, 0o27), -0.5, "plain", {"max_list": 32}),
    Case(shuffled(product(named("hamming-15-11"), named("hamming-7-4"))), 1.7, "plain"),
    Case(
        direct_sum(named("ccsds-128-64"), repeated_to(named("hamming-8-4"), 96)),
        2,
        "plain",
        {"max_list": 128},
    ),
    Case(
        with_zeros(repeated_to(named("capolar-64-20"), 216), 20), -3, "plain", {"delta": 6, "max_list": 512}
    ),
    Case(named("polar-256-24"), -4.5, "plain"),
)

# No tuning has seen these. A case that leads to a change moves up, and a new one takes its place.
HELD_OUT = (
    Case(direct_sum(named("ebch-64-18"), named("ebch-32-11"), repetition(90)), 3, "integral", {"order": 1}),
    Case(shuffled(direct_sum(named("ebch-128-50"), *[repetition(30)] * 4)), 3, "integral", {"order": 2}),
    Case(with_zeros(repeated_to(named("ebch-64-24"), 100), 156), 3, "integral", {"order": 2}),
    Case(repeated_to(named("ebch-32-16"), 224), 0, "integral", {"order": 1}),
    Case(named("rm-256-93"), 4, "integral", {"order": 2}),
    Case(named("polar-256-20"), 0, "integral", {"order": 1}),
    Case(named("polar-512-64"), 1, "integral", {"order": 2}),
    Case(product(named("golay-24-12"), named("ebch-16-5")), 0, "integral", {"order": 2}),
    Case(convolutional(40, 0o463, 0o535, 0o733, 0o745), 2, "integral", {"order": 1}),
    Case(direct_sum(*[named("rm-32-6")] * 6), 5, "integral", ORDER_0),
    Case(named("rm-512-10"), -8, "union", EXHAUSTIVE),
    Case(with_zeros(repeated_to(named("polar-64-11"), 140), 30), -0.5, "union", EXHAUSTIVE),
    Case(named("polar-512-14"), -10.7, "plain"),
    Case(named("polar-256-40"), -3.4, "plain"),
    Case(named("rm-128-29"), -2.8, "plain"),
    Case(shuffled(repeated_to(named("capolar-128-24"), 300)), -7, "plain"),
    Case(product(named("ebch-32-11"), named("hamming-8-4")), -2.3, "plain", {"max_list": 1024}),
    Case(
        convolutional(32, 0o117, 0o127, 0o155, 0o171, tail_biting=True),
        -2,
        "plain",
        {"delta": 6, "max_list": 64},
    ),
    Case(with_zeros(convolutional(50, 0o53, 0o75), 40), 2, "plain", {"stop": "sai"}),
    Case(
        direct_sum(named("ebch-64-30"), named("rm-64-7"), repetition(9), repetition(63)),
        1,
        "plain",
        {"delta": 4, "max_list": 32},
    ),
)
