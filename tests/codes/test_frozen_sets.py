"""A frozen set, in every form that people keep one."""

import io
import json
import pickle

import numpy as np
import pytest

from gpu_lcosd import InputError, Notice, load_code

FROZEN = (0, 1, 2, 3, 4, 5, 8, 9, 10, 12)
MASK = [int(index in FROZEN) for index in range(16)]
ORDER = [15, 14, 13, 11, 7, 6, 12, 10, 9, 5, 3, 8, 4, 2, 1, 0]


def spaced(values, gap=" "):
    return gap.join(map(str, values))


def frozen_of(given):
    return load_code("polar-16-6", frozen=given).frozen


def saved(save, values):
    save(file := io.BytesIO(), values)
    return file.getvalue()


TEXTS = [
    spaced(FROZEN),
    spaced(FROZEN[::-1], ",\t"),
    str(list(FROZEN)),
    str(set(FROZEN)),
    repr(np.array(FROZEN, np.int32)),
    str(list(np.array(FROZEN))),
    f"frozen = [{spaced(FROZEN, '; ')}];",
    "0:5,2^3,9:1:10,1.2e1",
    spaced(MASK),
    spaced(MASK, ""),
    str(np.array(MASK, bool)),
    spaced(ORDER),
]


@pytest.mark.parametrize(
    "given", [*TEXTS, iter(FROZEN), MASK, np.array([MASK], bool), np.array(ORDER, float)]
)
def test_a_list_however_it_is_written(given):
    assert frozen_of(given) == FROZEN


@pytest.mark.parametrize(
    "content",
    [
        *(text.encode() for text in TEXTS),
        f"16\nawgn\n0.7\n{spaced(ORDER)} \n".encode(),
        ("frozen index\r\n" + spaced(FROZEN, "\r\n")).encode("utf-16"),
        f"# N = 16\n{spaced(MASK, ',')} % 10 ones\n\n".encode("utf-8-sig"),
        saved(np.savetxt, FROZEN),
        saved(np.save, np.array(MASK, bool)),
    ],
)
def test_a_file(tmp_path, content):
    (tmp_path / "set").write_bytes(content)
    assert frozen_of(tmp_path / "set") == frozen_of(str(tmp_path / "set")) == FROZEN


@pytest.mark.parametrize(
    ("given", "note"),
    [
        ([1 - bit for bit in MASK], "ones on the information set"),
        (ORDER[:6], "read as the information set"),
        (ORDER[::-1], "least reliable index first"),
        ([index + 1 for index in ORDER], "counts from 1"),
        ([*range(31, 15, -1), *ORDER], "for length 32"),
    ],
)
def test_another_reading_is_told(given, note):
    with pytest.warns(Notice, match=note):
        assert frozen_of(given) == FROZEN


@pytest.mark.parametrize(
    ("given", "note"),
    [
        ((1, 2, 3, 5), "may count from 1"),
        ((3, 5, 6, 7), "like the information set"),
        ((0, 1, 2, 7), "index 7"),
    ],
)
def test_an_odd_set_is_used_with_a_note(given, note):
    with pytest.warns(Notice, match=note):
        assert load_code("polar-8-4", frozen=given).frozen == given


def test_at_rate_one_half_a_mask_is_told_by_its_ends():
    assert load_code("polar-8-4", frozen="11101000").frozen == (0, 1, 2, 4)
    with pytest.warns(Notice, match="information set"):
        assert load_code("polar-8-4", frozen="00010111").frozen == (0, 1, 2, 4)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (FROZEN[1:], "10 different frozen indices, got 9"),
        ([0, *FROZEN[:-1]], "with 9 values"),
        (range(7, 17), "may count from 1"),
        ([1] * 16, "16 ones"),
        ("0 1 two", "'two'"),
        ("0 1.5", "'1.5'"),
        ("5:0", "start:stop"),
        ("0:999999999", "start:stop"),
        ("", "got 0"),
        ("missing.txt", "No such file"),
        (7, "list of numbers"),
        (np.ones((4, 4)), "whole number"),
    ],
)
def test_what_is_no_frozen_set_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        frozen_of(given)


def test_a_damaged_first_row_is_no_title(tmp_path):
    (tmp_path / "set.csv").write_text(f"NaN,14,15\n{spaced(FROZEN)}")
    with pytest.raises(InputError, match="'NaN'"):
        frozen_of(tmp_path / "set.csv")


def test_a_design_and_a_set_exclude_each_other():
    with pytest.raises(InputError, match="leave one of them out"):
        load_code("polar-16-6-ga2", frozen=FROZEN)


def test_the_command_shows_a_set_that_it_takes_back(lcosd):
    shown = dict(line.split(maxsplit=1) for line in lcosd("code polar-64-38-ga3+crc0x61").out.splitlines())
    again = json.loads(lcosd(f"code polar-64-38+crc0x61 --frozen {shown['frozen']} --format json").out)
    assert again["name"].endswith("-custom+crc0x61") and again["fingerprint"] == shown["fingerprint"]
    assert len(again["frozen"]) == 26 and "frozen" not in lcosd("code polar-16-8 --extend").out
    assert pickle.loads(pickle.dumps(load_code("rm-8-4"))).frozen == (0, 1, 2, 4)


def test_each_frozen_set_has_a_name_of_its_own():
    sets = "0:6,8", "0:5,8,9", [8, *range(7)]
    first, second, again = (load_code("polar-16-8", frozen=each).name for each in sets)
    assert first == again != second
