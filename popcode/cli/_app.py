"""The commands, and how their errors and warnings reach the user."""

import codecs
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from .._base.console import in_ascii, printable, readable
from ._compare import OWN_PROCESS, compare
from ._help import GroupedHelp
from ._options import with_option_groups
from ._plan import plan
from ._prior import prior
from ._simulate import simulate
from ._sweep import sweep

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
for command in (compare, prior, sweep, simulate, plan):
    app.command(cls=GroupedHelp)(with_option_groups(command))


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    """Compare theories of efficient neural population coding."""
    if version:
        from importlib import metadata

        print(f"popcode {metadata.version('popcode')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def main(arguments: Sequence[str] | None = None, *, is_own_process: bool = False) -> int:
    """Run a command and return its exit status. Bad input gets one line, never a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        codecs.register_error("popcode.spell", _spell)
        sys.stdout.reconfigure(errors="popcode.spell")
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _say("warning", message)
        try:
            # The readers expand patterns. On Windows, typer would first turn one into many words.
            options = {"standalone_mode": False, "windows_expand_args": False}
            return (
                app(arguments, prog_name="popcode", obj={OWN_PROCESS: is_own_process}, **options)
                or 0
            )
        except BrokenPipeError:  # the reader, such as head, has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        except OSError as error:
            _say("error", f"{error.filename}: {error.strerror}." if error.filename else error)
        except (ValueError, ImportError, MemoryError) as error:
            _say("error", error)
        except (KeyboardInterrupt, typer.Abort):
            return 130
        except Exception as error:
            if not hasattr(error, "format_message"):  # the mark of typer's usage errors
                raise
            _say("error", error.format_message())
            return 2
    return 1


def _spell(error: UnicodeError) -> tuple[str, int]:
    """Stand in for characters that the console lacks."""
    assert isinstance(error, UnicodeEncodeError)
    return in_ascii(error.object[error.start : error.end]), error.end


def _say(kind: str, message: object) -> None:
    if sys.stderr is not None:  # or print would mix the line into standard output
        line = readable(printable(" ".join(str(message).split())), sys.stderr)
        print(f"popcode: {kind}: {line}", file=sys.stderr)
