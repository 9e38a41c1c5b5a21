"""`hybridnet` with no command: serve the dashboard."""

from hybridnet.files import APP_DIR


def serve(host: str, port: int | None) -> None:
    """Run Streamlit on app.py, which has its configuration beside it."""
    from streamlit.web import cli

    flags = [f"--server.address={host}", *([f"--server.port={port}"] if port else [])]
    cli.main(["run", str(APP_DIR / "app.py"), *flags], prog_name="hybridnet")
