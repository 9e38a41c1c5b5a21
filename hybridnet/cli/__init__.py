"""The `hybridnet` command. Each subcommand is the `command` of the module with its name."""

import importlib
import io
import os
import sys
from typing import Any

import click

from hybridnet.errors import HybridnetError, InfeasibleError
from hybridnet.io.messages import FileError
from hybridnet.jobs.messages import JobError

_COMMANDS = (
    "solve",
    "batch",
    "report",
    "network",
    "measure",
    "evaluate",
    "redesign",
    "priority",
    "plan",
    "study",
)


class _Commands(click.Group):
    """Imports a subcommand only when it is used, and turns errors into an exit status."""

    def main(self, *args: Any, **options: Any) -> Any:
        # Windows would write a file or a pipe in a code page, which lacks α and many names.
        for stream in sys.stdout, sys.stderr:
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
        return super().main(*args, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return importlib.import_module(f"{__name__}.{cmd_name}").command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            result = super().invoke(ctx)
            sys.stdout.flush()
        except HybridnetError as error:
            infeasible = isinstance(error, InfeasibleError)
            click.echo(f"{'Infeasible' if infeasible else 'Error'}: {error}", err=True)
            ctx.exit(1 if infeasible else 2)
        except MemoryError:
            click.echo(f"Error: {JobError.NO_MEMORY()}", err=True)
            ctx.exit(2)
        except BrokenPipeError:
            raise  # As with `| head`. Click ends quietly.
        except OSError as error:
            reason = error.strerror or str(error)
            code = FileError.UNUSABLE if error.filename else FileError.OUTPUT_FAILED
            click.echo(f"Error: {code(path=str(error.filename), reason=reason)}", err=True)
            _discard_unwritten_output()
            ctx.exit(2)
        return result


def _discard_unwritten_output() -> None:
    """Python would try again to write it as it exits, and print the failure a second time."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@click.group(
    "hybridnet",
    cls=_Commands,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.option("--port", type=click.IntRange(1, 65535), help="[default: 8501, or the next free]")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--projects",
    metavar="DIR",
    type=click.Path(exists=True, file_okay=False, resolve_path=True),
    help="Publish the project files in a folder: NAME.hybridnet opens at /redesign?project=NAME.",
)
@click.option(
    "--data",
    metavar="DIR",
    type=click.Path(file_okay=False, resolve_path=True),
    help="Where visitors' cities are saved. [default: the user's own data folder]",
)
@click.version_option(package_name="hybridnet")
@click.pass_context
def main(
    ctx: click.Context, port: int | None, host: str, projects: str | None, data: str | None
) -> None:
    """Find the transit network that a city should have.

    Without a command, serve the dashboard. Exit status: 0 done, 1 infeasible, 2 bad input.
    """
    if ctx.invoked_subcommand is None:
        from hybridnet.cli.serve import serve

        serve(host, port, projects, data)
