from tests.city.demand.test_ridership import file
from tests.pages.redesign_steps import click, drop, go, kept


def test_a_question_on_counts_is_answered_kept_and_fitted(page, ran):
    files = {"town.zip": file("town.zip"), "counts.csv": file("boardings_seasons_in_rows.csv")}
    app = drop(page("redesign"), **files)
    assert kept(app).city.boardings is None
    next(box for box in app.main.checkbox if "Fall 2025" in box.label).check()
    project = kept(click(app.run(), "Read it this way"))
    assert project.files.answers == {"boardings_rows": "season=Fall 2025"}
    assert project.city.boardings.total == 1300

    click(app, "Read it another way")
    assert any("Fall 2019" in box.label for box in app.main.checkbox)
    app.session_state["_group fit"] = True
    assert "in the wrong square kilometre" in go(app, "today").text
