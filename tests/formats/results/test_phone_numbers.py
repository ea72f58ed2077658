import pytest

from dimasa.formats.results.phone_numbers import phrases


@pytest.mark.parametrize(
    ("heading", "text", "dialled"),
    [
        ("Phone", "+44 (0)1632 960123", ["+441632960123"]),
        ("Telefon", "0171 / 2345678", ["01712345678"]),
        ("Tel.", "(555) 010-4477 or 555.010.9999", ["5550104477", "5550109999"]),
        ("Mobile", "01632 960123 / 07700 900456", ["01632960123", "07700900456"]),
        ("Phone", "ask at the farm", []),
        ("Note", "Ring 07700 900456 first.\nGate code 4711", ["07700900456"]),
        ("Note", "Not before 01.06.2027, 08:00 or 2027-06-02. Invoice 1234567890", []),
        ("Address", "Mill Lane 12, 01067 Dresden", []),
    ],
)
def test_phone_numbers_become_links_and_the_text_stays_whole(heading, text, dialled):
    found = phrases(text, heading)
    assert [phrase.link for phrase in found if phrase.link] == [f"tel:{number}" for number in dialled]
    assert "".join(phrase.text for phrase in found) == text
