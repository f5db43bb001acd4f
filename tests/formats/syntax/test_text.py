import gzip
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spinloom.formats.disk import limits
from spinloom.formats.disk.files import as_on_disk
from spinloom.formats.syntax.text import parse_integer, parse_number, quoted, read_text, split_lines
from spinloom.model.errors import InputError


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_accents_survive(write, encoding):
    assert read_text(write("Größe 1\r\n€ 2\rlast".encode(encoding))) == "Größe 1\n€ 2\nlast"


def test_one_line_in_a_code_page_leaves_the_others_alone(write):
    assert read_text(write("Größe\n".encode() + "25 °C\n".encode("cp1252"))) == "Größe\n25 °C\n"


def test_lines_keep_their_numbers():
    assert split_lines('\n a b \n;;;\n\n"c d"\n') == [(2, "a b"), (5, "c d")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04rest", "spreadsheet"),
        (gzip.compress(b"H N", mtime=0), "compressed"),
        (b"{\\rtf1 MQIF}", "rich text"),
        (b"\x01\x00\x00\x00\x02\x03", "binary"),
        ("text".encode("utf-16")[:-1], "cut short"),
    ],
)
def test_what_is_not_text_is_named(write, content, cause):
    with pytest.raises(InputError, match=cause):
        read_text(write(content))


def test_missing_file_gets_a_suggestion(write):
    with pytest.raises(InputError, match=r'(?s)does not exist.*Is "hncacb.list"'):
        read_text(write("x", "hncacb.list").with_name("hncacb.lst"))


def test_folders_and_pipes_are_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="pipe, where a file"):
        read_text(tmp_path / "pipe")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


def test_huge_file_is_refused(write):
    os.truncate(path := write("H N"), limits.TEXT_BYTES + 1)
    with pytest.raises(InputError, match="the limit is"):
        read_text(path)


@pytest.mark.parametrize(
    ("written", "on_disk"),
    [
        ("Planes\\A.FT2", "planes/a.ft2"),
        ("caf\u00e9.ft2", "cafe\u0301.ft2"),
        (
            "\u0431\u0435\u043b\u043e\u043a".encode("cp1251").decode("cp1252"),
            "\u0431\u0435\u043b\u043e\u043a",
        ),
    ],
)
def test_names_from_other_systems_are_found(write, tmp_path, written, on_disk):
    write("x", on_disk)
    assert as_on_disk(tmp_path, written) == on_disk


def test_a_name_that_fits_two_files_is_not_guessed(write, tmp_path):
    write("x", "ab"), write("x", "AB")
    assert as_on_disk(tmp_path, "Ab") == "Ab"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[("8,31", 8.31), ("\u22121,5E+03", -1500), ("1,234,567", 1234567), ("1.234,5", 1234.5)],
        *[("1,234.5", 1234.5), ("1\u202f234,5", 1234.5), (".5", 0.5), ("1.0D2", 100)],
        *[(text, None) for text in ("nan", "inf", "1e999", "1_0", "1,2,3", "1,234,5", "", "-")],
    ],
)
def test_spellings_of_numbers(text, value):
    assert parse_number(text) == value


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_float_reads_back_with_either_mark(value):
    assert parse_number(repr(value)) == parse_number(repr(value).replace(".", ",")) == value


def test_whole_numbers():
    assert [parse_integer(text) for text in ("12", "-3,0", "1.5", "1e30")] == [12, -3, None, None]


def test_messages_carry_no_control_codes():
    assert quoted("a\x1b[31m\n" + "b" * 100, 10) == '"a?[31m bbb..."'
