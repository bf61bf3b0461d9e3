"""The command line: arguments and terminal output, nothing else.

Each command imports what it needs when it runs, so that ``--help`` is quick.
"""

import sys
from typing import Annotated

import typer

from firgen.cli import build, check, design, explore, export, mcm, synth, terminal, verify

app = typer.Typer(
    help="Multiplierless FIR filters with the fewest adders, from a specification to verified Verilog.",
    epilog="Example: firgen design --lowpass 0.3 0.5 --ripple-db 0.1 --attenuation-db 44 -o out",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    design.design,
    build.build,
    check.check,
    verify.verify,
    synth.synth,
    explore.explore,
    export.export,
):
    app.command()(command)
app.command(context_settings=mcm.CONTEXT_SETTINGS)(mcm.mcm)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"firgen {version('firgen')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    sys.exit(terminal.run(app, sys.argv[1:]))
