"""The `qpas` command. Each command imports what it needs when it runs, so that `--help` answers at once."""

import gc
import io
import sys

import typer

from qpas import __version__
from qpas.cli import draw, export, import_, instances, report, run, solve, sweeps, tables, tune, ui, verify
from qpas.errors import Declined, InputError, NoLayout, printable
from qpas.startup import fewer_collections

BAD_INPUT = 2
HYDRA_ARGUMENTS = {"allow_extra_args": True, "ignore_unknown_options": True}

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command(context_settings=HYDRA_ARGUMENTS, add_help_option=False)(run.run)
app.command(context_settings=HYDRA_ARGUMENTS)(tune.tune)
for command in (
    ui.ui,
    sweeps.sweeps,
    tables.tables,
    report.report,
    export.export,
    import_.import_,
    solve.solve,
    verify.verify,
    draw.draw,
    instances.instances,
):
    app.command(command.__name__.removesuffix("_"))(command)


@app.callback(invoke_without_command=True)
def overview(version: bool = typer.Option(False, "--version", help="Print the version.")) -> None:
    """Pack discs into the smallest circle, with their centre of mass on its centre."""
    if version:
        print(__version__)
        raise typer.Exit


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a label must not crash a narrow terminal encoding
    try:
        with fewer_collections():
            app(arguments, prog_name="qpas")
    except (InputError, Declined) as error:
        print(f"qpas: {printable(str(error))}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except NoLayout as error:
        print(f"qpas: {printable(str(error))}.", file=sys.stderr)
        sys.exit(solve.DOES_NOT_FIT)
    finally:
        gc.freeze()  # spares the exit half a second of sweeping up
