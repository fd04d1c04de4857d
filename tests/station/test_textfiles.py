import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from station import textfiles
from station.errors import InputError
from station.textfiles import read_blocks, read_text

TEXT = 'name = "Müller café"\nunit = "m/s²"\n'


def read(tmp_path, data, **options):
    (tmp_path / "file").write_bytes(data)
    notes = []
    return read_text(tmp_path / "file", tell=notes.append, **options), notes


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_every_way_of_saving_gives_the_same_text(tmp_path, encoding, line_end, pack):
    text, notes = read(tmp_path, pack(TEXT.replace("\n", line_end).encode(encoding)))
    assert text == TEXT
    assert ["1252" in note for note in notes] == [True] * (encoding == "cp1252")


def test_cyrillic_is_told_from_western_text(tmp_path):
    text, (note,) = read(tmp_path, "note,Принял таблетку в 9\n".encode("cp1251"))
    assert text == "note,Принял таблетку в 9\n"
    assert "1251" in note


def test_a_stray_byte_does_not_garble_the_rest(tmp_path):
    assert read(tmp_path, "Gélé ".encode() + b"Zo\xeb")[0] == "Gélé Zoë"


@given(st.text("aé€𝄞,\r\n", max_size=60), st.sampled_from(["utf-8", "utf-16"]), st.integers(4, 9))
def test_where_blocks_are_cut_does_not_matter(tmp_path, monkeypatch, text, encoding, block_bytes):
    text = text.replace("\r\r", "\r.\r").replace("\r\r", "\r.\r")
    monkeypatch.setattr(textfiles, "_BLOCK_BYTES", block_bytes)
    assert read(tmp_path, text.encode(encoding))[0] == text.replace("\r\n", "\n").replace("\r", "\n")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"x" * (2**20 + 1), "line longer than the limit"),
        (b"a\n" + b"x" * (2**20 + 1) + b"\nb\n", "line longer than the limit"),
        (b"a\n" * 2**21, "larger than the limit"),
        (gzip.compress(b"a\n" * 2**21), "unpacks to more than the limit"),
        (gzip.compress(bytes(range(32, 127)) * 50)[:-20], "incomplete gzip"),
        ("text".encode("utf-16")[:-1], "cut or damaged"),
        (b"PK\x03\x04....", "zip archive"),
        (b"SQLite format 3\0", "station merge"),
    ],
    ids=range(8),
)
def test_refusals_name_their_cause(tmp_path, data, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, data, max_bytes=2**21)


def test_a_file_that_packs_too_well_is_refused_long_before_its_end(tmp_path):
    (tmp_path / "bomb").write_bytes(gzip.compress(b"0,0,0,1\n" * 2**20) * 400)
    sizes = []
    with pytest.raises(InputError, match="300 times its size"):
        sizes.extend(map(len, read_blocks(tmp_path / "bomb", max_bytes=2**32)))
    assert sum(sizes) <= 2**25


def test_what_is_no_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="not an ordinary file"):
        read_text(tmp_path)
    with pytest.raises(InputError, match="cannot read"):
        read_text(tmp_path / "absent")
