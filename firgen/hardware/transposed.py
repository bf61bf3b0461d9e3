"""The filter in transposed form, as an Amaranth component."""

from amaranth.hdl import Module, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from firgen.adders.operations import odd_part
from firgen.design import Design
from firgen.hardware.arithmetic import Span, Term, add, multiples, negate, product, store
from firgen.hardware.options import Hardware

LATENCY = 2


def input_span(hardware: Hardware) -> Span:
    half = 1 << hardware.input_width - 1
    return Span(-half, half - 1)


def output_span(design: Design, hardware: Hardware) -> Span:
    spans = [input_span(hardware).times(coefficient) for coefficient in design.coefficients]
    return Span(sum(span.low for span in spans), sum(span.high for span in spans))


class TransposedFilter(wiring.Component):  # type: ignore[misc]
    """A multiplierless FIR filter in the ``sync`` domain. Make one with `Circuit.create`.

    It takes a sample in each cycle with ``in_valid`` high. The result is on ``out_data``, with
    ``out_valid`` high, two cycles later: one for the input register and one for the output register.

    Members
    -------
    in_valid : In(1)
    in_data : In(signed(input_width))
    out_valid : Out(1)
    out_data : Out(signed(output_width))
        At full precision. It holds its value until the next result.
    """

    def __init__(self, design: Design, hardware: Hardware) -> None:
        self._design, self._hardware = design, hardware
        super().__init__(
            {
                "in_valid": In(1),
                "in_data": In(signed(hardware.input_width)),
                "out_valid": Out(1),
                "out_data": Out(output_span(design, hardware).shape()),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        coefficients = self._design.coefficients
        x_valid = Signal(name="x_valid")
        m.d.sync += [x_valid.eq(self.in_valid), self.out_valid.eq(x_valid)]
        with m.If(self.in_valid):
            x = store(m, "sync", "x", Term(self.in_data, input_span(self._hardware)))
        terms = multiples(m, x, self._design.graph, want_negative=max(coefficients) <= 0)
        products = {tap: product(terms, value) for tap, value in enumerate(coefficients) if value}
        last = max(products)
        if all(term.sign < 0 for term in products.values()):
            products[last] = store(
                m, "comb", f"x_times_minus_{odd_part(coefficients[last])}", negate(products[last])
            )
        with m.If(x_valid):
            total = products.pop(last)
            for tap in range(last, -1, -1):
                if tap in products:
                    total = add(total, products[tap], total.span.plus(products[tap].span))
                total = store(m, "sync", f"{'minus_' if total.sign < 0 else ''}sum_{tap}", total)
        m.d.comb += self.out_data.eq(total.shifted())
        return m
