import pytest

from dimasa import InputError, InputWarning
from dimasa.formats.text import decode_text, opening_of

pytestmark = pytest.mark.filterwarnings("error")


def orders(*names):
    return "id;x;y;revenue\r\ndepot;0;0;\r\n" + "".join(f"{name};1,5;2;90\r\n" for name in names)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_never_guessed(encoding):
    text = orders("Ã©", "Łąka", "田中")
    assert decode_text(text.encode(encoding), "a.csv", may_guess=True) == text
    assert opening_of(text.encode(encoding)).startswith("id;x;y;revenue\n")


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Müller"]),
        ("cp1252", ["Peña"]),
        ("cp1252", ["Søren", "Bjørn"]),
        ("cp1252", ["François", "Pré du Moulin"]),
        ("cp1250", ["Dvořák", "Růžička"]),
        ("cp1250", ["Łąka", "Wiśniewski"]),
        ("cp1251", ["Иванов"]),
        ("cp1253", ["Παπαδόπουλος"]),
        ("cp1254", ["Y\u0131lmaz", "Doğan"]),
        ("cp1257", ["Kėdainiai", "Panevėžys"]),
        ("cp932", ["さくら畑"]),
        ("cp932", ["さくら畑①", "みどり町の牧場"]),
        ("cp949", ["똠방농장", "안녕하세요"]),
        ("gbk", ["东村农场", "李家庄"]),
    ],
)
def test_a_local_encoding_is_guessed_and_a_word_is_quoted(encoding, names):
    with pytest.warns(InputWarning, match=f'a.csv: is not UTF-8, .* if "{names[0]}" is wrong'):
        assert decode_text(orders(*names).encode(encoding), "a.csv", may_guess=True) == orders(*names)


def test_the_end_mark_of_dos_is_no_text():
    assert decode_text(b"id\r\nv\r\n\x1a", "a.csv") == "id\r\nv\r\n"


def test_a_format_that_must_be_unicode_is_refused_with_the_line():
    with pytest.raises(InputError, match="line 2: this is not UTF-8"):
        decode_text('version = 1\nname = "Peña"\n'.encode("cp1252"), "a.toml")
