"""The ``bidlab`` command. Each sub-command imports what it needs when it runs, so that help is instant."""

import os
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from bidlab._neighbours import clash_behind
from bidlab.cli import arena, bidding, dashboard, laboratory, output, solve, split, start
from engine import notices
from engine.errors import InputError

BAD_INPUT = 2
INTERRUPTED = 130
PIPE_CLOSED = 141

app = typer.Typer(
    help="Simulate and replay auto-bidding under a budget and a return-on-spend target.",
    add_completion=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for _commands in (dashboard, bidding, laboratory, split, arena, solve):
    _commands.register(app)


@app.callback(invoke_without_command=True)
def _without_command(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version and exit.")] = False,
) -> None:
    if version:
        print(f"bidlab {_version()}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command line, and return its exit code."""
    try:
        named = start.narrowed(app, sys.argv[1:] if arguments is None else arguments)
        code = typer.main.get_command(named).main(arguments, prog_name="bidlab", standalone_mode=False)
        sys.stdout.flush()
    except InputError as error:
        return _refuse(clash_behind(error.__cause__) or str(error))
    except typer.TyperException as error:
        return _refuse(error.format_message())
    except MemoryError:
        return _refuse("This machine ran out of memory. Try a smaller size.")
    except (KeyboardInterrupt, typer.Abort):
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more as it exits, and would report the same error then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    return code if isinstance(code, int) else 0


def main() -> NoReturn:
    """The entry point."""
    # A name that the terminal's encoding lacks must not cost the user a finished result.
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    notices.on_first_compile(lambda: output.note(notices.COMPILING))
    sys.exit(run())


def _refuse(cause: str) -> int:
    output.note(f"Error: {cause}")
    return BAD_INPUT


def _version() -> str:
    from importlib import metadata

    try:
        return metadata.version("bidlab")
    except metadata.PackageNotFoundError:
        return "(not installed; running from a checkout)"
