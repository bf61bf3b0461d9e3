"""The filter as an Amaranth component."""

from amaranth.hdl import Module, Shape, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from firgen.design import Design
from firgen.hardware.core import build_core, input_shape
from firgen.hardware.options import Hardware
from firgen.hardware.output import OutputFormat


class Filter(wiring.Component):  # type: ignore[misc]
    """A multiplierless FIR filter in the ``sync`` domain. Make one with `Circuit.create`.

    It takes a sample in each cycle with ``in_valid`` high. The result is on ``out_data``, with
    ``out_valid`` high, `Circuit.latency` cycles later.

    Members
    -------
    in_valid : In(1)
    in_data : In(signed(input_width))
        Unsigned, if the circuit's input is.
    out_valid : Out(1)
    out_data : Out(signed(output_width))
        It holds its value until the next result.
    """

    def __init__(self, design: Design, hardware: Hardware) -> None:
        self._design, self._hardware = design, hardware
        super().__init__(
            {
                "in_valid": In(1),
                "in_data": In(input_shape(hardware)),
                "out_valid": Out(1),
                "out_data": Out(signed(OutputFormat.of(design, hardware).width)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        core = build_core(self._design, self._hardware, "fir")
        m = core.net.module()
        m.d.comb += [
            core.source.valid.eq(self.in_valid),
            core.source.data.eq(self.in_data),
            self.out_valid.eq(core.sink.valid),
            self.out_data.eq(core.sink.data),
        ]
        return m


class StreamFilter(wiring.Component):  # type: ignore[misc]
    """A multiplierless FIR filter with back-pressure, in the ``sync`` domain. Make one with `Circuit.create`.

    If nothing stalls, a result is on offer `Circuit.latency` cycles after its sample was taken.

    Members
    -------
    i : In(stream.Signature(signed(input_width)))
    o : Out(stream.Signature(signed(output_width)))
        With several channels, each payload is a structure of ``data`` and ``last``, which marks the
        last channel. The filter counts channels itself, and does not read ``i.payload.last``.
    """

    def __init__(self, design: Design, hardware: Hardware) -> None:
        self._design, self._hardware = design, hardware

        def carrying(sample: Shape) -> stream.Signature:
            return stream.Signature(
                data.StructLayout({"data": sample, "last": 1}) if hardware.channels > 1 else sample
            )

        output = signed(OutputFormat.of(design, hardware).width)
        super().__init__({"i": In(carrying(input_shape(hardware))), "o": Out(carrying(output))})

    def elaborate(self, platform: object) -> Module:
        core = build_core(self._design, self._hardware, "fir")
        m, sample, result = core.net.module(), self.i.payload, self.o.payload
        assert core.sink.ready is not None
        if core.sink.last is not None:
            m.d.comb += result.last.eq(core.sink.last)
            sample, result = sample.data, result.data
        m.d.comb += [
            core.source.data.eq(sample),
            core.source.valid.eq(self.i.valid),
            self.i.ready.eq(core.source.ready),
            result.eq(core.sink.data),
            self.o.valid.eq(core.sink.valid),
            core.sink.ready.eq(self.o.ready),
        ]
        return m
