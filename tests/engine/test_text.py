import codecs
import gzip

import pytest

from engine.errors import InputError
from engine.text import MAX_BYTES, as_text, unpack

TEXT = "вход = a\ny = b\n"


@pytest.mark.parametrize(
    "saved",
    [
        TEXT.encode(),
        codecs.BOM_UTF8 + TEXT.encode(),
        *(TEXT.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251")),
        gzip.compress(TEXT.encode("utf-16"), mtime=0),
        *(TEXT.replace("\n", ending) for ending in ("\r\n", "\r", "\r\r\n", "\u2028")),
        TEXT.replace(" ", "\xa0"),
        f"\x1b[1;32m{TEXT}\x1b[0m",
        "\ufeff" + TEXT.replace("a", "a\u200b") + "\x1a",
    ],
)
def test_every_saved_form_gives_the_same_text(saved):
    assert as_text(saved) == TEXT


@pytest.mark.parametrize(
    ("text", "code_page"),
    [
        ("y = а & б", "cp1251"),
        ("вход_a = выход2", "cp1251"),
        ("größe = entrée", "cp1252"),
        ("y = a × b", "cp1252"),
    ],
)
def test_the_code_page_is_told_from_the_letters(text, code_page):
    assert as_text(text.encode(code_page)) == text


def test_a_stray_byte_does_not_garble_the_rest():
    assert as_text("y = ¬a # caf".encode() + b"\xe9") == "y = ¬a # caf\ufffd"


def test_a_letter_and_its_accent_become_one_character():
    assert as_text("и\u0306 e\u0301") == "й é"


def test_old_mac_blank_lines_keep_their_count():
    assert as_text("a\r\r\rb" + "\r" * 100_000) == "a\n\n\nb" + "\n" * 100_000


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x00\x00", "not a text file"),
        ("\ud800", "not a text file"),
        (gzip.compress(b"y = a", mtime=0)[:-6], "damaged"),
        (gzip.compress(bytes(MAX_BYTES + 1), mtime=0), "20 MB"),
    ],
    ids=["image", "lone surrogate", "cut gzip", "large"],
)
def test_what_is_not_text_is_refused(source, words):
    with pytest.raises(InputError, match=words):
        as_text(source)


def test_unpack_leaves_other_bytes_alone():
    assert unpack(b"\x00\xff") == unpack(gzip.compress(b"\x00\xff")) == b"\x00\xff"
