"""Tail-biting convolutional codes of rate 1/2, for the benchmarks."""

import numpy as np

from gpu_lcosd import Code, load_code


def code_named(name: str) -> Code:
    """A built-in name, or tbcc-N-K-G1-G2 with two octal generators of equal length."""
    family, n, k, *generators = name.split("-")
    if family != "tbcc":
        return load_code(name)
    response = np.array([[int(bit) for bit in f"{int(each, 8):b}"] for each in generators]).T.ravel()
    first = np.pad(response, (0, int(n) - len(response)))
    return Code.from_generator([np.roll(first, 2 * row) for row in range(int(k))], name=name)
