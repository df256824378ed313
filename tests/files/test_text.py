import codecs
import gzip
import io
import sys

import pytest

from qmcgen.errors import InputError
from qmcgen.files.text import Text, decode, read_text

CLEAN = "# poids é\n1\n275\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(encoding, ending):
    assert decode("f", CLEAN.replace("\n", ending).encode(encoding)) == Text("f", CLEAN)


def test_what_a_terminal_or_a_chat_adds_is_dropped_and_lines_keep_their_numbers():
    assert decode("f", b"```text\n\x1b[32m1\x1b[0m\n2\n```\n\x1a").content == "\n1\n2\n\n"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (codecs.BOM_UTF8 + b" \r\n", "empty"),
        (gzip.compress(b"1\n", mtime=0), "gzip"),
        (b"PK\x03\x04....", "workbook"),
        (b"1\n2\n\x00\x00\x00\x01", "line 3.*binary"),
        ("1\n275".encode("utf-16")[:-1], "cut short"),
        (b"<!DOCTYPE html><html>404</html>", "web page"),
        (b"version https://git-lfs.github.com/spec/v1\n", "LFS"),
    ],
)
def test_what_is_not_text_is_named(data, cause):
    with pytest.raises(InputError, match=f"^some.txt.*{cause}"):
        decode("some.txt", data)


def test_paths_that_cannot_be_read(tmp_path):
    (tmp_path / "big").write_text("1\n" * 100)
    for source, cause in [
        ("absent", "does not exist"),
        ("", "folder"),
        ("big", "limit"),
        ("big/x", "cannot"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / source, limit=50)
    with pytest.raises(InputError, match="no file name"):
        read_text(3)


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    assert read_text("-") == Text("standard input", CLEAN)
