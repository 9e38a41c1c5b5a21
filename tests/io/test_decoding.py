import pytest

from hybridnet.io.decoding import decode


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Sarrià, Gràcia, Sants-Montjuïc, l’Hospitalet, Logroño, nº 5, 3 km², £5", "cp1252"),
        ("Tromsø, Coruña", "cp1252"),
        ("Malmö; Århus; São Paulo; Besançon; Reykjavík; Straße", "cp1252"),
        ("name,pop\nGenève,4000", "cp1252"),
        ('currency = "£"', "cp1252"),
        ("name;lon;lat\nВокзал;11,01;48,01", "cp1251"),
        ("Conceição, Viamão", "cp1252"),
        ("Łódź Główna, Śródmieście", "cp1250"),
        ("Plzeň, Přerov, Břeclav, Děčín", "cp1250"),
        ("Kadıköy, Beşiktaş, Beyoğlu", "cp1254"),
        ("Žirmūnai, Šeškinė, Karoliniškės, Pašilaičiai, Užupis", "cp1257"),
        ("Центральный район, Ленинский район, Железнодорожный вокзал", "cp1251"),
        ("中央区役所, 東京駅前, 市立病院, みなとみらい", "cp932"),
    ],
)
def test_the_code_page_is_told_from_the_letters(text, encoding):
    assert decode(text.encode(encoding), "test") == text


def test_a_stated_encoding_counts_only_for_text_that_is_not_unicode():
    for encoding in "cp1250", "utf-8", "utf-16":
        assert decode("Plzeň".encode(encoding), "test", "cp1250") == "Plzeň"
