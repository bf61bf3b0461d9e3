"""From the full-precision sum to the output's width: shift, round, and saturate or wrap."""

from dataclasses import dataclass
from fractions import Fraction

from amaranth.hdl import Const, Mux, Value

from firgen.design import Design
from firgen.hardware.arithmetic import Span, Term, window
from firgen.hardware.control import Stage
from firgen.hardware.options import Hardware


def input_span(hardware: Hardware) -> Span:
    low = -(1 << hardware.input_width - 1) if hardware.input_signed else 0
    return Span(low, low + (1 << hardware.input_width) - 1)


@dataclass(frozen=True)
class OutputFormat:
    """``shift`` low bits go, after which the results lie in ``span``. The port has ``width`` bits."""

    shift: int
    span: Span
    width: int

    @classmethod
    def of(cls, design: Design, hardware: Hardware) -> "OutputFormat":
        phases = (design.coefficients[phase :: hardware.interpolate] for phase in range(hardware.interpolate))
        full = Span.around(map(input_span(hardware).weighted, phases))
        shift = hardware.output_shift or 0
        if hardware.output_shift is None and hardware.output_width is not None:
            gain_bits = _ceil_log2(Fraction(design.scale) / hardware.interpolate)
            shift = gain_bits + hardware.input_width - hardware.output_width
        span = Span(*(_rounded(end, shift, hardware.rounding) for end in (full.low, full.high)))
        return cls(shift, span, hardware.output_width or span.signed_width)

    @property
    def can_overflow(self) -> bool:
        return self.span.signed_width > self.width


def _ceil_log2(number: Fraction) -> int:
    below = number.numerator.bit_length() - number.denominator.bit_length()
    return below + (number > Fraction(2) ** below)


def _rounded(value: int, shift: int, rounding: str) -> int:
    exact = value / Fraction(2) ** shift
    if rounding == "half_even":
        return round(exact)
    return (exact + Fraction(rounding == "half_up", 2)) // 1


def resized(stage: Stage, total: Term, output: OutputFormat, hardware: Hardware) -> tuple[Term, Stage]:
    """The result without its padding, and the stage that sees it. Mere wiring takes no stage."""
    net, dropped = stage.net, output.shift - total.shift
    rounds = dropped > 0 and hardware.rounding != "truncate"
    saturates = output.can_overflow and hardware.overflow == "saturate"
    if not rounds and not saturates:
        is_signed = output.can_overflow or output.span.low < 0
        stop = min(output.width, output.span.shape().width)
        start = min(max(-dropped, 0), stop - 1)
        value = window(total.value, dropped + start, dropped + stop)
        return Term(value.as_signed() if is_signed else value, output.span, start), stage
    net.begin(f"The output: {describe(output, hardware)}.")
    width = output.span.signed_width if saturates else min(max(output.span.signed_width, 2), output.width)
    value = window(total.value, dropped, dropped + width)
    if rounds:
        carry = net.wire("rounds_up", _rounds_up(total.value, dropped, hardware.rounding))
        value = net.wire("rounded", (value + carry)[:width], "rounding")
    if saturates:
        value = _saturated(stage, value, output)
    return stage.store("result", Term(value.as_signed(), output.span)), stage.next


def _rounds_up(total: Value, dropped: int, rounding: str) -> Value:
    half = window(total, dropped - 1, dropped)
    if rounding == "half_up":
        return half
    is_odd = window(total, dropped, dropped + 1)
    return half & (is_odd | total[: dropped - 1].any() if dropped > 1 else is_odd)


def _saturated(stage: Stage, value: Value, output: OutputFormat) -> Value:
    half, is_negative, excess = 1 << output.width - 1, value[-1], value[output.width - 1 : -1]
    result = value[: output.width]
    if output.span.low < -half:
        too_low = stage.net.wire("too_low", is_negative & ~excess.all())
        result = Mux(too_low, Const(half, output.width), result)
    if output.span.high >= half:
        too_high = stage.net.wire("too_high", ~is_negative & excess.any())
        result = Mux(too_high, Const(half - 1, output.width), result)
    return result


def describe(output: OutputFormat, hardware: Hardware) -> str:
    """What is done to the full-precision sum, in words."""
    rounding = {"half_even": "half to even", "half_up": "half up", "truncate": "down"}[hardware.rounding]
    scaled = f"divided by 2^{output.shift} and rounded {rounding}"
    if output.shift <= 0:
        scaled = f"multiplied by 2^{-output.shift}" if output.shift else "at full precision"
    if not output.can_overflow:
        return f"{scaled}; it cannot overflow"
    return f"{scaled}; it {hardware.overflow}s at {output.width} bits"
