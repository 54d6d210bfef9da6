import pytest

from phrase_corpus.text import decode_text

TEXT = "Dvo\u0161ák \u2013 Largo, 1893\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("strict", [False, True])
def test_text_is_read_however_it_was_saved(encoding, strict):
    assert decode_text(TEXT.encode(encoding), strict=strict) == TEXT


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("text", ["<a>" + "笛" * 50, "笛笛,onset,offset,pitch"])
def test_unmarked_utf_16_shows_by_its_opening_or_by_most_of_it(text, encoding):
    assert decode_text(text.encode(encoding)) == text


@pytest.mark.parametrize(
    ("declared", "saved"),
    [("shift_jis", "shift_jis"), ("UTF-16", "utf-8"), ("unheard-of", "utf-8")],
)
def test_an_xml_declaration_is_believed_only_if_the_text_is_not_utf_8(declared, saved):
    text = f'<?xml version="1.0" encoding="{declared}"?><a>笛</a>'
    assert decode_text(text.encode(saved)) == text


@pytest.mark.parametrize("name", ["Oboe\0", "Flute\0\0\0\0\0\0\0", "Vn\0I"])
def test_a_name_padded_with_zeros_is_not_taken_for_utf_16(name):
    assert decode_text(name.encode()) == name


@pytest.mark.parametrize("content", [b"\x80\x04\x81", b"\xff\xfea\0\0\xd8"])
def test_other_bytes_give_text_unless_that_is_forbidden(content):
    assert len(decode_text(content)) >= 2
    with pytest.raises(UnicodeError):
        decode_text(content, strict=True)
