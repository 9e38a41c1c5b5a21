"""`hybridnet` with no command: serve the dashboard."""

import os

from hybridnet.files import APP_DIR, PROJECTS_VARIABLE
from hybridnet.store.settings import DATA_VARIABLE


def serve(
    host: str, port: int | None, projects: str | None = None, data: str | None = None
) -> None:
    """Run Streamlit on app.py, which has its configuration beside it."""
    from streamlit.web import cli

    if projects:
        os.environ[PROJECTS_VARIABLE] = projects
    if data:
        os.environ[DATA_VARIABLE] = data
    flags = [f"--server.address={host}", *([f"--server.port={port}"] if port else [])]
    cli.main(["run", str(APP_DIR / "app.py"), *flags], prog_name="hybridnet")
