"""The codes that receivers meet: 5G's and LTE's, cyclic ones, puncturing patterns and named CRCs."""

import binascii
import re
import zlib

import numpy as np
import pytest
from crccheck.crc import ALLCRCCLASSES

from gpu_lcosd import InputError, load_code, weight_spectrum
from gpu_lcosd.codes import FAMILIES


def bits_of(number, count):
    return [number >> place & 1 for place in reversed(range(count))]


def bits_of_bytes(data, order="big"):
    return np.unpackbits(np.frombuffer(data, np.uint8), bitorder=order)


@pytest.mark.parametrize(
    ("name", "message", "start", "length"),
    [
        ("nrpbch-864-32", 0xDEADBEEF, 0x76E0310D, 32),
        ("nrdci-108-20-0x4601", 0xABCDE, 0xCBAB9C4D, 32),
        ("nrpolar-64-16", 0xBEEF, 0xB68E4AE0, 32),
        ("nrblock-32-8", 0xA7, 0x8E6E1C27, 32),
        ("lteblock-20-8", 0xA7, 0x8E6E1, 20),
        ("ltecc-72-24", 0xABCDEF, 0x7BB83E79, 32),
        ("cyclic-32-21-0x769", 0x0F9A42, 0x7CD215D8, 32),
        ("cyclic-24-12-0xC75", 0xD78, 0xD7880F, 24),
        ("conv-60-24-133-171+keep110110", 0xABCDEF, 0xE8F173C1, 32),
        ("cyclic-29-24-0x25+crc-16-ibm-3740", 0xA7, 0x14E49FA1, 29),
        ("cyclic-29-24-0x25+crc0x11021-init0xFFFF-xor0x0", 0xA7, 0x14E49FA1, 29),
    ],
)
def test_a_word_starts_as_public_encoders_give_it(name, message, start, length):
    code = load_code(name)
    assert code.encode(bits_of(message, code.k))[:length].tolist() == bits_of(start, length)


def test_5gs_block_code_has_its_published_weights():
    assert [(row.weight, row.count) for row in weight_spectrum("nrblock-32-11")[:2]] == [(10, 64), (12, 240)]


def test_pocsags_code_is_the_extended_bch_code():
    assert load_code("cyclic-32-21-0x769").encoder_fingerprint == load_code("ebch-32-21").encoder_fingerprint


def test_aggregation_level_16_repeats_the_word_of_512_bits():
    short, long = (load_code(f"nrdci-{n}-12-0x4601") for n in (512, 1024))
    np.testing.assert_array_equal(np.tile(short.encode(np.eye(12)), 2), long.encode(np.eye(12)))


def test_a_crc_behind_24_ones_has_the_manuals_initial_value():
    inner, message = load_code("polar-128-64"), bits_of(0x123456789A, 40)
    crc = load_code("random-88-88+crc0x1B2B117").encode([1] * 24 + message)[-24:]
    np.testing.assert_array_equal(
        load_code("polar-128-64+crc0x1B2B117-init0x32E241").encode(message), inner.encode([*message, *crc])
    )


@pytest.mark.parametrize("entry", ALLCRCCLASSES, ids=lambda entry: entry.__name__)
def test_each_crc_of_the_catalogue_gives_its_check_value(entry):
    n, order = 72 + entry.width(), "-msb" * entry.reflect_input()
    word = load_code(f"random-{n}-{n}+{entry._names[0]}{order}").encode(bits_of_bytes(b"123456789"))
    assert word[72:].tolist() == bits_of(entry.check_result(), entry.width())


@pytest.mark.parametrize(
    ("order", "bit_order", "byte_order"),
    [("lsb", "little", "little"), ("msb", "big", "big"), ("msb-le", "big", "little")],
)
def test_a_reflected_crc_is_sent_in_the_order_that_its_name_gives(order, bit_order, byte_order):
    data, code = b"frame", load_code(f"random-72-72+crc-32-iso-hdlc-{order}")
    sent = data + zlib.crc32(data).to_bytes(4, byte_order)
    np.testing.assert_array_equal(code.encode(bits_of_bytes(data, bit_order)), bits_of_bytes(sent, bit_order))


def test_modifiers_apply_from_left_to_right():
    inner, data = load_code("conv-60-24-133-171"), b"\xa7"
    word = inner.encode(bits_of_bytes(data + binascii.crc_hqx(data, 0xFFFF).to_bytes(2)))
    is_sent = np.resize([True, True, False, True, True, True, True], 60)
    for modifiers, expected in {
        "+keep1101111+offset01": word[is_sent] ^ np.arange(51) % 2,
        "+offset01+keep1101111": (word ^ np.arange(60) % 2)[is_sent],
    }.items():
        code = load_code(f"conv-60-24-133-171+CRC-16/CCITT-FALSE{modifiers}")
        assert code.name == f"conv-60-24-133-171+crc-16-ibm-3740{modifiers}"
        np.testing.assert_array_equal(code.encode(bits_of_bytes(data)), expected)


@pytest.mark.parametrize(
    ("name", "fingerprint"),
    [
        ("conv-36-12-133-171+keep111001", "c95a4838a76390e0"),
        ("conv-36-12-133-171+keep101101", "cc5735dadd8f1463"),
        ("conv-24-10-5-7+keep110110", "cf051af2cc6ae325"),
    ],
)
def test_a_pattern_sends_its_ones(name, fingerprint):
    assert load_code(name).fingerprint == fingerprint


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("NRDCI-108-20-0X00abcd", "nrdci-108-20-0xABCD"),
        ("nrdci-108-20-0x0000", "nrdci-108-20"),
        ("nrldpc-128-64-rv0", "nrldpc-128-64"),
        ("golay-24-12+CRC0x61-XOR0x3f-init0", "golay-24-12+crc0x61-xor0x3F"),
        *((family.example, family.example) for family in FAMILIES.values()),
    ],
)
def test_a_code_has_one_name_which_loads_it(typed, name):
    code = load_code(typed)
    assert (code.name, code.encoder_fingerprint) == (name, load_code(name).encoder_fingerprint)


@pytest.mark.parametrize(
    ("name", "nearest"),
    [
        ("pbch-864-32", "nrpbch-864-32"),
        ("polar-864-32", "nrpbch-864-32"),
        ("nrpbch-864-24", "nrpbch-864-32"),
        ("pdcch-216-40-0x4601", "nrdci-216-40"),
        ("nrdci-108-8", "nrdci-108-12"),
        ("nrdci-108-100", "nrdci-124-100"),
        ("nrdci-1728-40", "nrdci-1024-40"),
        ("nrpolar-32-8", "nrblock-32-8"),
        ("nrpolar-24-16", "nrpolar-25-16"),
        ("rm-32-11", "nrblock-32-11"),
        ("nrblock-16-11", "nrblock-17-11"),
        ("nrblock-32-12", "nrpolar-32-12"),
        ("lteblock-20-14", "lteblock-20-13"),
        ("lteblock-32-11", "nrblock-32-11"),
        ("ltecc-1920-40", "ltecc-1024-40"),
        ("ltecc-20-4", "ltecc-21-7"),
        ("nrldpc-70-64-rv1", "nrldpc-78-64-bg2-rv1"),
        ("cyclic-32-20-0x769", "cyclic-30-20-0x769"),
        ("cyclic-32-16-0x8005", "cyclic-32-16-0x18005"),
        ("cyclic-31-21-0x3B4", "cyclic-31-21-0x769"),
        ("cyclic-32-21", "cyclic-32-21-0x769"),
    ],
)
def test_a_name_that_does_not_exist_gets_one_that_does(name, nearest):
    with pytest.raises(InputError, match=re.escape(nearest)):
        load_code(name)
    assert load_code(nearest).name == nearest


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("nrdci-108-20-0x14601", "16 bits"),
        ("nrdci-108-20-4601", "-0x4601"),
        ("nrldpc-128-64-rv4", "-rv1 to -rv3"),
        ("tbcc-72-24-109-79-87", "GNU Radio"),
        ("conv-60-24-79-109", "[79, 109] is 171-133"),
        ("conv-60-24-133-171+keep100", "rank 20"),
        ("conv-60-24-133-171+keep1,1,0", "+keep110110"),
        ("polar-64-40+crc-16-ibm-3470", "nearest: +crc-16-ibm-3740"),
        ("polar-64-40+crc-11", "+crc-11-flexray, +crc-11-umts"),
        ("polar-64-40+crc-16-ccitt", "+crc-16-kermit-lsb"),
        ("polar-64-41+crc-16-kermit-msb", "whole bytes, but this one has 25 bits"),
        ("polar-64-40+crc-16-xmodem-lsb", "write +crc-16-xmodem"),
        ("polar-64-40+crc0x107-init0x1FF", "at most 8 bits"),
        ("polar-64-40+crc0x107-init0x1-init0x2", "-init0xFFFF"),
        ("polar-64-40+crc0x1021-init0xFFFF", "0x11021"),
    ],
)
def test_a_wrong_option_or_modifier_gets_its_cause(name, answer):
    with pytest.raises(InputError, match=re.escape(answer)):
        load_code(name)
