"""What the terms in a command's table mean. docs/glossary.md says more of each."""

from collections.abc import Iterable

MEANINGS = {
    "ebn0_db": "the energy of a message bit over the noise density, in dB",
    "ebn0_low": "with ebn0_high, its 95% interval",
    "fer": "the frame error rate",
    "fer_low": "with fer_high, its 95% interval",
    "ber": "the error rate of the message bits",
    "ml_errors": "the errors that maximum-likelihood (ML) decoding would make too",
    "ml_fer": "the rate of the errors that maximum-likelihood (ML) decoding would make too",
    "avg_searches": "the mean number of candidate codewords that a frame took",
    "effective_errors": "the errors that would give this precision without importance sampling",
    "trusted": "whether the interval can be relied on",
    "unseen_floor": "the highest error floor that splitting cannot rule out",
    "stopped_by": "the limit that ended the point",
    "effort": "how hard the decoder tries, from 1 to 8",
    "delta": "the parity checks that every candidate meets",
    "max_list": "the most candidates for a frame",
    "stop": "the rule that ends a list early; dai ends it once a likelier candidate is not expected",
    "order": "the most flips that classic OSD makes",
    "list_fer": "how often the list misses the sent word",
    "mean_rank": "the mean number of candidates before the sent word",
    "rcu": "the random-coding union bound: some code of this size has an FER this low",
    "rcu_saddlepoint": "an approximation of that bound",
    "rcu_gap_db": "the Eb/N0 beyond what the random-coding union bound needs",
    "least_weight": "the least Hamming weight found, which count codewords have; ~ marks an estimate",
    "count_low": "with count_high, the 95% interval of the number of codewords",
}


def explained(terms: Iterable[str]) -> list[str]:
    return [f"{term}: {MEANINGS[term]}" for term in dict.fromkeys(terms) if term in MEANINGS]
