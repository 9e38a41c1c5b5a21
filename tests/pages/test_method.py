import pytest


@pytest.mark.parametrize(
    ("tab", "words"),
    [
        ("idea", "UCB-ITS-VWP-2009-6"),
        ("idea", "Fleet at the peak"),
        ("limits", "Demand is fixed"),
        ("extensions", "rectangle"),
        ("glossary", "Critical spacing"),
    ],
)
def test_each_tab_has_its_text(page, tab, words):
    assert words.lower() in page("method", tab=tab).text.lower()


def test_the_paper_stands_beside_live_values_with_the_errata(page):
    text = page("method", tab="paper").text
    for figures in (
        "887.2 887 895",
        "838.4 839 891",
        "80.31 min, against 79.70 at α = 0.877, s = 0.659 km and H = 6.87 min",
        "41.65 and 87.96",
        "146.25",
        "0.336 km",
        "$1.72",
        "-0.97 (-1.096) +0.36 (+0.245)",
    ):
        assert figures in text
