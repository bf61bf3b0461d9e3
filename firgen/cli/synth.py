"""``firgen synth``."""

from dataclasses import asdict

from firgen.cli import options
from firgen.cli.terminal import Status, finish


def synth(folder: options.Folder, as_json: options.Json = False) -> None:
    """Have Yosys count adders and registers, and fail if they are not the design's.

    \b
    Example:
      firgen synth out
    """
    import firgen

    result = firgen.synthesize(folder)
    found = f"Yosys finds {result.adders} adders and {result.register_bits} flip-flops"
    if result.passed:
        lines = [f"Passed: {found}, as designed, and no multiplier."]
    else:
        others = "".join(f", and {count} {kind}" for kind, count in result.other_cells.items())
        lines = [
            f"FAILED: {found}{others}.",
            f"The design has {result.expected_adders} adders, {result.expected_register_bits} flip-flops "
            "and nothing else. `firgen build` writes its Verilog again.",
        ]
    finish(
        Status.DONE if result.passed else Status.NO,
        as_json,
        {"passed": result.passed, **asdict(result)},
        lines,
    )
