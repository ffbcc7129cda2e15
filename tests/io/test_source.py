"""Bytes become the same text however they were saved, whole or as a stream."""

import bz2
import gzip
import lzma

import pytest

from lfhtc_solver import FormatError, LimitError, OptionError
from lfhtc_solver.io import source

TEXT = "größe ~ alter + x\n" * 1000


def streamed(path, encoding=None):
    with source.open_text(path, encoding) as stream:
        return "".join(stream)


@pytest.fixture(params=[source.read_text, streamed])
def read(request, tmp_path):
    def run(data, encoding=None):
        (tmp_path / "input").write_bytes(data)
        return request.param(tmp_path / "input", encoding)

    return run


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lzma.compress, bz2.compress])
@pytest.mark.parametrize(
    "codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_encodings_and_compression_are_recognised(read, pack, codec):
    assert read(pack(TEXT.replace("\n", "\r\n").encode(codec))) == TEXT


def test_old_mac_line_ends_and_empty_files(read):
    assert read(b"a\rb\r") == "a\nb\n"
    assert read(b"") == ""


def test_a_code_page_must_be_named(read):
    data = b"x ~ y\n" * 5000 + TEXT.encode("cp1252")
    with pytest.raises(FormatError, match=r"line 5001 is not UTF-8.*größe.*--encoding cp1252"):
        read(data)
    assert read(data, "cp1252").endswith(TEXT)


def test_what_a_file_declares_is_believed(read):
    assert read(TEXT.encode("utf-8-sig"), "cp1252") == TEXT
    xml = '<?xml version="1.0" encoding="ISO-8859-1"?><größe/>'
    assert read(xml.encode("latin-1")) == xml


@pytest.mark.parametrize("encoding", ["klingon", "hex", ""])
def test_unknown_encoding(read, encoding):
    with pytest.raises(OptionError, match="unknown encoding"):
        read(b"a", encoding)


@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress, bz2.compress])
def test_cut_archive(read, pack):
    with pytest.raises(FormatError, match="damaged or cut short"):
        read(pack(TEXT.encode())[:-12])


@pytest.mark.parametrize(("data", "cause"), [(b"PK\3\4...", "zip"), (b"\0" * 9, "not a text")])
def test_other_kinds_of_file_are_named(read, data, cause):
    with pytest.raises(FormatError, match=cause):
        read(data)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_size_limit_spares_streams(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(source, "MAX_BYTES", 1000)
    (tmp_path / "input").write_bytes(pack(TEXT.encode()))
    with pytest.raises(LimitError, match="larger than the limit"):
        source.read_text(tmp_path / "input")
    assert streamed(tmp_path / "input") == TEXT


def test_missing_file_and_folder(tmp_path):
    for path in (tmp_path / "absent", tmp_path):
        with pytest.raises(FormatError, match="cannot read"):
            source.read_text(path)
