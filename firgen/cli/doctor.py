"""``firgen doctor``."""

from dataclasses import asdict

from firgen.cli import options
from firgen.cli.terminal import Status, finish


def doctor(as_json: options.Json = False) -> None:
    """Say which tools were found, and how to get the others.

    It fails only if verify has no simulator, or synth no Yosys.

    \b
    Example:
      firgen doctor
    """
    from firgen.tools.survey import survey

    tools = survey()
    lines = [
        f"{'found' if tool.found else 'MISSING':<9}{tool.name:<15}{tool.purpose:<29}{tool.detail}"
        for tool in tools
    ]
    found = {tool.name for tool in tools if tool.found}
    needs = {"verify": {"Icarus", "Verilator"}, "synth": {"Yosys"}}
    stuck = [f"firgen {command}" for command, names in needs.items() if not names & found]
    lines.append(f"Cannot run yet: {', '.join(stuck)}." if stuck else "Ready. Next: firgen init")
    document = {"ready": not stuck, "tools": [asdict(tool) for tool in tools]}
    finish(Status.BAD_INPUT if stuck else Status.DONE, as_json, document, lines)
