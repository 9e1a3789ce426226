"""The `cfst` command. The commands are grouped by subject, in the `*_commands` modules.

Each command imports the library inside its function, so that `--help` stays quick.
"""

import logging
import os
import sys
from typing import Any

import click

from cfst import __version__
from cfst.cli import (
    calibration_commands,
    dataset_commands,
    import_commands,
    page_commands,
    plot_commands,
    predictor_commands,
    regression_commands,
    statistics_commands,
    validation_commands,
)
from cfst.errors import CfstError


class _UnusableInput(click.ClickException):
    exit_code = 2


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        click.echo(prefix + record.getMessage(), err=True)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        log, handler = logging.getLogger("cfst"), _Messages()
        level = log.level
        log.addHandler(handler)
        log.setLevel(logging.INFO)
        try:
            return super().invoke(ctx)
        except CfstError as error:
            raise _UnusableInput(str(error)) from error
        except BrokenPipeError:
            raise  # click ends quietly when the reader of a pipe has left
        except OSError as error:
            from cfst.files import cause_and_cure

            name = error.filename or "a file"
            raise _UnusableInput(f"Cannot use {name}: {cause_and_cure(error, name)}") from error
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(130)
        finally:
            log.removeHandler(handler)
            log.setLevel(level)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="cfst")
def main() -> None:
    """Test design formulas for concrete-filled steel tube columns against real experiments.

    A SOURCE is a table of tests, or a dataset: example (bundled), reference, thai, denavit,
    denavit-bending, literature or unseen.
    """
    # Our matrices are small, so more threads would only slow them down.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Windows would otherwise write redirected output in a code page that loses labels.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="replace")


for _module in (
    calibration_commands,
    dataset_commands,
    import_commands,
    page_commands,
    plot_commands,
    predictor_commands,
    regression_commands,
    statistics_commands,
    validation_commands,
):
    for _value in vars(_module).values():
        if isinstance(_value, click.Command):
            main.add_command(_value)
