"""A blind search of 5G control channel candidates: a tenth are ours, a tenth other users', the rest noise."""

import numpy as np

from gpu_lcosd import Code, Decoder, load_code

K, RNTI, CANDIDATES = 40, 0x4601, 5000
MOST_NOISE_PROBABILITY, LEAD = 1e-3, 5.0
rng = np.random.default_rng(0)


def for_any_user(n: int) -> Code:
    """The code whose message ends in the 16 bits of the RNTI."""
    plain = load_code(f"nrdci-{n}-{K}")
    masks = [load_code(f"nrdci-{n}-{K}-{1 << bit:#x}").offset ^ plain.offset for bit in reversed(range(16))]
    return Code.from_generator([*plain.generator, *masks]).with_offset(plain.offset)


print("  N  Es/N0  missed  noise accepted  others accepted  others unlike noise")
for n, esn0_db in (108, 1.5), (216, -2.5), (432, -5.5), (864, -8.5):
    ours, anyones = load_code(f"nrdci-{n}-{K}-{RNTI:#x}"), for_any_user(n)
    is_ours, is_others, is_noise = (np.arange(CANDIDATES) % 10).clip(max=2) == [[0], [1], [2]]
    messages = rng.integers(0, 2, (CANDIDATES, K + 16))
    words = np.where(is_ours[:, None], ours.encode(messages[:, :K]), anyones.encode(messages))
    variance = 10 ** (-esn0_db / 10)  # on each axis of QPSK
    llr = 2 * rng.normal((1 - 2.0 * words) * ~is_noise[:, None], variance**0.5) / variance

    found = Decoder(ours, scale=1).decode_soft(llr)
    unlike_noise = found.noise_probability < MOST_NOISE_PROBABILITY
    # Another user's word is unlike noise too. It shows by fitting some other RNTI far better.
    rivals = Decoder(anyones, scale=1).decode(llr[unlike_noise])
    accepted = unlike_noise.copy()
    accepted[unlike_noise] = found.soft_weights[unlike_noise] < rivals.soft_weights + LEAD

    missed = ~accepted | (found.messages != messages[:, :K]).any(axis=1)
    rates = missed[is_ours], accepted[is_noise], accepted[is_others], unlike_noise[is_others]
    print("{:3} {:6} {:7.2%} {:15.2%} {:16.2%} {:20.2%}".format(n, esn0_db, *map(np.mean, rates)))
