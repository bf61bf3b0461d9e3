"""The whole filter as a netlist: its ports, and the stages between them."""

from dataclasses import dataclass, replace

from amaranth.hdl import Mux, Shape, Signal, Value, signed

from firgen.design import Design
from firgen.hardware.arithmetic import Term
from firgen.hardware.control import Count, Stage, declare_count, run_count, run_phase
from firgen.hardware.direct import direct_sum
from firgen.hardware.netlist import Delay, Netlist
from firgen.hardware.options import Hardware
from firgen.hardware.output import OutputFormat, input_span, resized
from firgen.hardware.transposed import transposed_sum


@dataclass(frozen=True)
class Side:
    """The ports on one side of the filter. Only AXI4-Stream has ``ready``, and with channels ``last``."""

    data: Signal
    valid: Signal
    ready: Signal | None = None
    last: Signal | None = None


@dataclass(frozen=True)
class Core:
    net: Netlist
    source: Side
    sink: Side
    latency: int


def input_shape(hardware: Hardware) -> Shape:
    return Shape(hardware.input_width, hardware.input_signed)


def build_core(design: Design, hardware: Hardware, name: str) -> Core:
    net, output = Netlist(name), OutputFormat.of(design, hardware)
    source, sink = (_axis_ports if hardware.is_axis else _valid_ports)(net, hardware, output.width)
    advance = None
    if hardware.is_axis:
        net.begin("Every stage moves while advance is high. It is a register, so it depends on no input.")
        advance = net.declare("advance", 1)
    stage, x, phase = _take_input(net, source, advance and advance.signal, hardware)
    form = direct_sum if hardware.form == "direct" else transposed_sum
    total, stage = form(stage, x, phase, design, hardware)
    result, stage = resized(stage, total, output, hardware)
    if advance is None:
        net.begin("")
        net.assign(sink.valid, stage.valid)
        net.assign(sink.data, result.bits(0, len(sink.data)))
        return Core(net, source, sink, stage.number)
    _offer_output(stage, result, sink, advance, hardware.channels)
    return Core(net, source, sink, stage.number + 1)


def _valid_ports(net: Netlist, hardware: Hardware, output_width: int) -> tuple[Side, Side]:
    source = Side(valid=net.input("in_valid"), data=net.input("in_data", input_shape(hardware)))
    return source, Side(valid=net.output("out_valid"), data=net.output("out_data", signed(output_width)))


def _axis_ports(net: Netlist, hardware: Hardware, output_width: int) -> tuple[Side, Side]:
    def side(prefix: str, width: int) -> Side:
        forward, backward = (net.input, net.output) if prefix == "s" else (net.output, net.input)
        return Side(
            forward(f"{prefix}_axis_tdata", -(-width // 8) * 8),
            forward(f"{prefix}_axis_tvalid"),
            backward(f"{prefix}_axis_tready"),
            forward(f"{prefix}_axis_tlast") if hardware.channels > 1 else None,
        )

    return side("s", hardware.input_width), side("m", output_width)


def _take_input(
    net: Netlist, source: Side, advance: Value | None, hardware: Hardware
) -> tuple[Stage, Term, Count | None]:
    """The first stage, its sample, and for an interpolator its phase."""
    sample = source.data[: hardware.input_width]
    sample, span = sample.as_signed() if hardware.input_signed else sample, input_span(hardware)
    if hardware.interpolate == 1:
        net.begin("The input register.")
        if source.ready is not None:
            net.assign(source.ready, advance)
        stage = Stage(net, 0, source.valid, advance)
        return stage.next, stage.store("x", Term(sample, span)), None
    net.begin(
        "The input register. It takes a sample for each channel in phase 0, and repeats it in the others."
    )
    phase = declare_count(net, "phase", hardware.interpolate)
    is_new = phase.equals(0)
    net.assign(source.ready, advance & is_new)
    stage = Stage(net, 0, net.wire("valid_0", source.valid | ~is_new), advance)
    run_phase(phase, stage, hardware.channels)
    x = stage.hold("x", sample, is_new, hardware.channels).newest
    return stage.next, Term(x, span), phase.carried(stage)


def _offer_output(stage: Stage, result: Term, sink: Side, advance: Delay, channels: int) -> None:
    net = stage.net
    net.begin(
        "The output register. advance falls one cycle after a stall, so the result that is then on its way "
        "waits in the spare register."
    )
    valid, spare_valid = net.declare("offer_valid", 1), net.declare("spare_valid", 1)
    spare = net.register("spare_data", result.value, stage.enable)
    is_free = net.wire("offer_is_free", ~valid.signal | sink.ready)
    is_due = net.wire("result_is_due", spare_valid.signal | stage.enable)
    is_blocked = net.wire("is_blocked", is_due & ~is_free)
    net.load(advance, ~is_blocked, None)
    net.load(spare_valid, is_blocked, None)
    net.load(valid, is_due, is_free)
    data = net.register("offer_data", Mux(spare_valid.signal, spare, result.value), is_free & is_due)
    if sink.last is not None:
        channel = declare_count(net, "offer_channel", channels)
        run_count(channel, valid.signal & sink.ready)
        net.assign(sink.last, channel.equals(channels - 1))
    net.assign(sink.valid, valid.signal)
    net.assign(sink.data, replace(result, value=data).bits(0, len(sink.data)))
