"""What a visitor does on the Redesign page."""

from hybridnet.city.example.solved import example_project
from hybridnet.store import orders

LINE = {"xs_km": (-2.8, -2, -1.2, -0.4, 0.4, 1.2), "headway_s": 300, "link_s": 120}
ELSEWHERE = LINE | {"xs_km": (60, 61, 62, 63)}


def kept(app):
    """The project as the store has it now."""
    head = app.session_state["_session"].work.latest()
    return head.project(head.city() or example_project().city)


def finish(app):
    if (task := orders.running(app.session_state["_session"].city_id)) and (job := task.job):
        assert job.finished.wait(120)
    return app.run()


def drop(app, **files):
    box = app.main.get("file_uploader")[0]
    for name, content in files.items():
        box.upload(name, content)
    with app.controls_stay():
        return app.run()


def click(app, label):
    (button,) = (each for each in app.main.button if each.label.replace("\\", "").startswith(label))
    button.click()
    return finish(app.run())


def go(app, step):
    app.session_state["_visit"].view["tab"] = step
    return app.run()


def reloaded(page, app):
    return page("redesign", **app.session_state["_visit"].view, **app.scenario.values)
