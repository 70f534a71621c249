"""A binary linear code, with its encoder."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._util.errors import InputError, check_choice, check_integer, notify
from .._util.limits import MAX_LENGTH, check_dimensions
from . import gf2
from .bits import MatrixLike, as_bits, as_matrix, as_positions, without_positions
from .crc import numbered_crc
from .crc_catalogue import catalogued_crc
from .encoders import Encoder, generator_and_offset_of
from .gf2 import Bits
from .graph import Graph, punctured, shortened
from .offsets import offset_pattern, shortened_offset

# A longer offset stands in a code's name as a hash.
LONGEST_NAMED_OFFSET = 32


def digest(prefix: str, matrix: Bits, tail: bytes = b"") -> str:
    data = b"%d %d " % matrix.shape + np.packbits(matrix).tobytes() + tail
    # The letter in front keeps a spreadsheet from reading the digits as a number.
    return prefix + hashlib.sha256(data).hexdigest()[:15]


@dataclass(frozen=True, eq=False, repr=False)
class Code:
    """A binary linear code, with its encoder.

    `load_code`, `from_parity_check`, `from_generator` and `from_encoder` are the usual ways to make one.

    Args:
        parity_check: H, of shape (rows, n). It is kept as given, with any redundant rows.
        generator: G, of shape (k, n). Message u has the codeword u G + offset. The arrays become
            read-only, and `uint8`.
        name: For tables, plots and messages.
        origin: For a code from a file, how that was read.
        frozen: For a code of the polar families, its frozen indices, from 0.
        offset: Shape (n,). The word of the zero message, which `encode` adds and every decoder takes off.
            By default it is zero.
        parent_graph: The `graph`, for a code that is derived from one with sparser checks.

    Raises:
        InputError: A matrix is not binary or is too large, or the rows of G are no basis of H's code.

    Example:
        >>> Code([[1, 1, 0], [0, 1, 1]], [[1, 1, 1]], "repetition")
        Code('repetition', n=3, k=1)
    """

    parity_check: Bits
    generator: Bits
    name: str
    origin: str = ""
    frozen: tuple[int, ...] | None = None
    offset: Bits = field(default_factory=lambda: np.zeros(1, np.uint8))
    parent_graph: Graph | None = None

    def __post_init__(self) -> None:
        checks = as_matrix(self.parity_check, "the parity-check matrix")
        generator = as_matrix(self.generator, "the generator matrix")
        offset = np.resize(offset_pattern(self.offset, generator.shape[1]), generator.shape[1])
        # These are copies, so the caller's arrays stay writable and cannot change the code.
        for name, array in ("parity_check", checks), ("generator", generator), ("offset", offset):
            array.setflags(write=False)
            object.__setattr__(self, name, array)
        check_dimensions(self.n, self.k)
        self._check_that_the_matrices_agree()

    def _check_that_the_matrices_agree(self) -> None:
        remedy = "Code.from_parity_check or Code.from_generator makes one from the other"
        if self.parity_check.shape[1] != self.n:
            raise InputError(f"H has {self.parity_check.shape[1]} columns, but G has {self.n}; {remedy}")
        checks = self.systematic[0]
        if (failing := gf2.multiply(self.generator, checks.T).any(axis=1)).any():
            raise InputError(f"row {failing.argmax()} of G is no codeword of H; {remedy}")
        rank = len(gf2.independent_rows(self.generator))
        if not self.k == rank == self.n - len(checks):
            raise InputError(
                f"G must have n - rank(H) = {self.n - len(checks)} independent rows,"
                f" but it has {self.k} rows of rank {rank}; {remedy}"
            )

    @classmethod
    def from_parity_check(cls, matrix: MatrixLike, name: str | None = None) -> "Code":
        """The code whose words meet the checks H. The message sits as far left in a codeword as it can.

        Args:
            matrix: H, of shape (rows, n), dense or SciPy sparse. Redundant rows are fine.
            name: By default "code-N-K".

        Returns:
            A code with k = n - rank(H).

        Raises:
            InputError: The matrix is not binary, is too large, or leaves k = 0.

        Example:
            >>> code = Code.from_parity_check([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
            >>> code.n, code.k, code.redundant_rows
            (3, 1, 1)
        """
        checks = as_matrix(matrix, "the parity-check matrix")
        generator = gf2.null_space(checks)
        if len(generator) == 0:
            raise InputError(
                f"the {checks.shape[0]} x {checks.shape[1]} parity-check matrix has rank n,"
                " which leaves k = 0;"
                " it may be transposed, or a generator"
            )
        return cls(checks, generator, name or f"code-{checks.shape[1]}-{len(generator)}")

    @classmethod
    def from_generator(cls, matrix: MatrixLike, name: str | None = None) -> "Code":
        """The code that the rows of G span. Messages are encoded by that G.

        Args:
            matrix: G, of shape (rows, n), dense or SciPy sparse. A row that depends on earlier ones is
                dropped, with a `Notice`.
            name: By default "code-N-K".

        Returns:
            A code with k = rank(G).

        Raises:
            InputError: The matrix is not binary, is too large, or is zero.

        Example:
            >>> Code.from_generator([[1, 0, 1], [0, 1, 1]]).parity_check.tolist()
            [[1, 1, 1]]
        """
        rows = as_matrix(matrix, "the generator matrix")
        generator = rows[gf2.independent_rows(rows)]
        if len(generator) == 0:
            raise InputError("the generator matrix is zero, which leaves k = 0")
        if len(generator) < len(rows):
            hint = "; that leaves rate 1, so G may be transposed" * (len(generator) == rows.shape[1])
            notify(
                f"{len(rows) - len(generator)} of the generator's {len(rows)} rows depend on earlier ones"
                f" and are dropped{hint}"
            )
        return cls(gf2.null_space(generator), generator, name or f"code-{rows.shape[1]}-{len(generator)}")

    @classmethod
    def from_encoder(cls, encode: Encoder, k: int, name: str | None = None) -> "Code":
        """The code of any linear or affine encoder, with its CRC, interleaving, rate matching and scrambling.

        Args:
            encode: Maps a NumPy array of (m, k) bits to (m, n) bits. It is tried on every message for k up
                to 10, and otherwise on 513, so a rare departure from linearity can go unseen.
            k: The bits in a message.
            name: By default "code-N-K".

        Returns:
            A code whose `encode` gives the same words. The zero message's word is its `offset`.

        Raises:
            InputError: The encoder fails, is not affine or gives two messages one word; or the code is
                too large.

        Example:
            >>> Code.from_encoder(lambda u: np.repeat(u, 3, axis=1), k=2).generator.tolist()
            [[1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1]]
        """
        if not callable(encode):
            raise InputError(f"encode must be a function, got {type(encode).__name__}")
        generator, offset = generator_and_offset_of(encode, check_integer("k", k, 1, MAX_LENGTH))
        return replace(cls.from_generator(generator, name), offset=offset)

    @property
    def n(self) -> int:
        """The length, in bits."""
        return self.generator.shape[1]

    @property
    def k(self) -> int:
        """The dimension: the bits in a message."""
        return self.generator.shape[0]

    @property
    def rate(self) -> float:
        """k / n."""
        return self.k / self.n

    @property
    def redundant_rows(self) -> int:
        """How many rows of `parity_check` are sums of others."""
        return len(self.parity_check) - (self.n - self.k)

    @cached_property
    def graph(self) -> Graph:
        """The checks for belief propagation: a standard's, those of the code's parent, or else H as given."""
        return self.parent_graph or Graph(self.parity_check, np.arange(self.n))

    @cached_property
    def systematic(self) -> tuple[Bits, list[int]]:
        """The code's one reduced H, and the position of each row's unit column."""
        return gf2.reduce_rows(self.parity_check)

    @cached_property
    def extractor(self) -> Bits:
        """Shape (n, k): a codeword, less the offset, times this is its message."""
        return gf2.right_inverse(self.generator)

    @cached_property
    def fingerprint(self) -> str:
        """The same for all matrices with the same codewords in the same bit order, whatever the offset."""
        return digest("c", self.systematic[0])

    @cached_property
    def encoder_fingerprint(self) -> str:
        """Identifies the generator, on which the bit error rate depends too, and any offset."""
        return digest("g", self.generator, self.offset.tobytes() if self.offset.any() else b"")

    def encode(self, messages: ArrayLike) -> Bits:
        """Encode one message, or a batch.

        Args:
            messages: Zeros and ones, of shape (..., k).

        Returns:
            Codewords, as `uint8` of shape (..., n).

        Raises:
            InputError: The messages have another shape, or other values.

        Example:
            >>> Code.from_generator([[1, 0, 1], [0, 1, 1]]).encode([1, 1]).tolist()
            [1, 1, 0]
        """
        bits = as_bits(messages, "the messages")
        if bits.shape[-1:] != (self.k,):
            raise InputError(
                f"messages must have shape (..., k = {self.k}) for {self.name}, got {bits.shape}"
            )
        words = gf2.multiply(bits.reshape(-1, self.k), self.generator) ^ self.offset
        return words.reshape(*bits.shape[:-1], self.n)

    def with_offset(self, bits: ArrayLike | str) -> "Code":
        """Add a fixed word to every codeword, as a scrambler or an inverted output does.

        Args:
            bits: Up to n zeros and ones, which repeat; or a text such as "01" or "0xFF48".

        Returns:
            A new code, whose `offset` is this one's plus those bits.

        Raises:
            InputError: They are not bits, or are too many.

        Example:
            >>> code = Code.from_generator([[1, 1, 1, 1]], "fourfold").with_offset([0, 1])
            >>> code.name, code.encode([1]).tolist()
            ('fourfold+offset01', [1, 0, 1, 0])
        """
        pattern = offset_pattern(bits, self.n)
        is_short = len(pattern) <= LONGEST_NAMED_OFFSET
        label = "".join(map(str, pattern)) if is_short else digest("-", pattern[None])[:7]
        name = self.name + f"+offset{label}" * bool(pattern.any())
        return replace(self, name=name, offset=self.offset ^ np.resize(pattern, self.n))

    def with_message_positions(self, positions: str | Iterable[int]) -> "Code":
        """The same codewords, with the message standing in them where you choose.

        Args:
            positions: The position of each of the k message bits, counted from 0; or "first" or "last".

        Returns:
            A new code, whose messages are `codewords[..., positions]`.

        Raises:
            InputError: The bits at those positions are not independent, or are not k.

        Example:
            >>> code = Code.from_parity_check([[1, 1, 1]]).with_message_positions("last")
            >>> code.encode([0, 1]).tolist()
            [1, 0, 1]
        """
        ends = {"first": range(self.k), "last": range(self.n - self.k, self.n)}
        given = (
            ends[check_choice("positions", positions, tuple(ends))]
            if isinstance(positions, str)
            else positions
        )
        chosen = as_positions(given, self.k, self.n, f"message positions of {self.name}")
        columns = self.generator[:, chosen]
        if dependent := sorted(set(range(self.k)) - set(gf2.independent_rows(columns.T))):
            raise InputError(
                f"position {chosen[dependent[0]]} of {self.name} is fixed by the positions listed before it,"
                " so they cannot hold every message"
            )
        generator = gf2.multiply(gf2.right_inverse(columns), self.generator)
        offset = self.offset ^ gf2.multiply(self.offset[chosen], generator)
        return replace(self, generator=generator, offset=offset)

    def with_crc(
        self, polynomial: int | str, bits: int | None = None, *, init: int = 0, xor: int = 0
    ) -> "Code":
        """Make the last bits of the message a CRC of the others, so that decoding uses the CRC in full.

        Args:
            polynomial: With its top bit: 0x61 is x^6 + x^5 + 1. The CRC runs from the highest bit. Or a name
                from the RevEng catalogue, such as "crc-16-ibm-3740", which needs no other argument.
            bits: Its degree. It is needed only if the polynomial is a well-known one without its top bit.
            init: The register's initial value.
            xor: What is added to the register at the end.

        Returns:
            A new code, whose k is less by the polynomial's degree.

        Raises:
            InputError: There is no such CRC, or it leaves no message.

        Example:
            >>> Code.from_parity_check([[1] * 16], "parity").with_crc(0x61)
            Code('parity+crc0x61', n=16, k=9)
        """
        if not isinstance(polynomial, str):
            crc = numbered_crc(polynomial, bits, init, xor)
        elif (bits, init, xor) == (None, 0, 0):
            crc = catalogued_crc(polynomial)
        else:
            raise InputError(f"the name {polynomial} gives the CRC in full; leave out bits, init and xor")
        if crc.width >= self.k:
            raise InputError(
                f"the CRC 0x{crc.polynomial:X} has {crc.width} bits, which leaves no message: {self.name} has"
                f" k = {self.k}, and that must count the CRC too"
            )
        appending, of_zero = crc.encoder(self.k - crc.width)
        generator, name = gf2.multiply(appending, self.generator), f"{self.name}+{crc.name}"
        checks, offset = gf2.null_space(generator), self.encode(of_zero)
        return Code(checks, generator, name, self.origin, self.frozen, offset, self.graph)

    def extend(self) -> "Code":
        """Add an overall parity bit at the end.

        Returns:
            A new code, of length n + 1.

        Raises:
            InputError: That is past the limits on size.

        Example:
            >>> Code.from_generator([[1, 1, 1]]).extend().generator.tolist()
            [[1, 1, 1, 1]]
        """
        rows = np.vstack([self.generator, self.offset])
        rows = np.hstack([rows, np.bitwise_xor.reduce(rows, axis=1, keepdims=True)])
        return replace(Code.from_generator(rows[:-1], f"{self.name}-extended"), offset=rows[-1])

    def shorten(self, positions: int | Iterable[int]) -> "Code":
        """Keep the codewords that are 0 at some positions, and remove those positions.

        Args:
            positions: A list of positions, counted from 0. A single number means the first so many.

        Returns:
            A new code.

        Raises:
            InputError: A position is out of range, or no codeword but zero is left.

        Example:
            >>> code = Code.from_parity_check([[1] * 8])
            >>> code.shorten(3).n, code.shorten([3]).n
            (5, 7)
        """
        first = range(positions) if isinstance(positions, int | np.integer) else positions
        kept = without_positions(first, self.n)
        code = Code.from_parity_check(self.parity_check[:, kept], f"{self.name}-shortened")
        offset = shortened_offset(self.parity_check, self.offset, kept)
        return replace(code, offset=offset, parent_graph=shortened(self.graph, kept))

    def puncture(self, positions: int | Iterable[int]) -> "Code":
        """Remove some positions from every codeword.

        Args:
            positions: A list of positions, counted from 0. A single number means the last so many.

        Returns:
            A new code. If two codewords become one, k falls, with a `Notice`.

        Raises:
            InputError: A position is out of range, or no codeword but zero is left.

        Example:
            >>> code = Code.from_generator([[1] * 8])
            >>> code.puncture(3).n, code.puncture([3]).n
            (5, 7)
        """
        last = range(self.n - positions, self.n) if isinstance(positions, int | np.integer) else positions
        kept = without_positions(last, self.n)
        code = Code.from_generator(self.generator[:, kept], f"{self.name}-punctured")
        return replace(code, offset=self.offset[kept], parent_graph=punctured(self.graph, kept))

    def __repr__(self) -> str:
        return f"Code({self.name!r}, n={self.n}, k={self.k})"
