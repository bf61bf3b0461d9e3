"""When things happen: pipeline stages, phase and channel counters, and choices by phase."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from amaranth.hdl import Const, Mux, Shape, Value

from firgen.hardware.arithmetic import Term
from firgen.hardware.netlist import Delay, Netlist, Role


@dataclass(frozen=True, eq=False)
class Stage:
    """The logic that works on a sample ``number`` cycles after it was taken.

    ``valid`` says that there is one, and all stages move together when ``advance`` is high. A
    register that this stage loads has two readings: here it is the previous sample's value, and in
    the next stage it is that stage's own. So a delay line and a pipeline can share registers.
    """

    net: Netlist
    number: int
    valid: Value
    advance: Value | None

    @cached_property
    def enable(self) -> Value:
        if self.advance is None:
            return self.valid
        name = self.valid.name.replace("s_axis_tvalid", "valid_0").replace("valid", "enable")
        return self.net.wire(name, self.valid & self.advance)

    @cached_property
    def next(self) -> "Stage":
        name = f"valid_{self.number + 1}" if self.number else "x_valid"
        valid = self.net.register(name, self.valid, self.advance)
        return Stage(self.net, self.number + 1, valid, self.advance)

    def only(self, condition: Value) -> "Stage":
        """This stage, for just the samples that meet a condition."""
        return replace(
            self, valid=self.net.wire(f"{self.valid.name}_{condition.name}", self.valid & condition)
        )

    def store(self, name: str, term: Term, role: Role = "filter") -> Term:
        return replace(term, value=self.net.register(name, term.value, self.enable, role))

    def delay(self, name: str, term: Term, channels: int) -> Term:
        """What the term was at the same channel's previous turn."""
        line = self.net.declare(name, term.value.shape(), depth=channels)
        self.net.load(line, term.value, self.enable)
        return replace(term, value=line.oldest)

    def hold(self, name: str, value: Value, when: Value, channels: int) -> Delay:
        """A word for each channel, which is replaced only ``when``. Else the words go round."""
        line = self.net.declare(name, value.shape(), depth=channels)
        if channels == 1:
            self.net.load(line, value, self.only(when).enable)
        else:
            self.net.load(line, Mux(when, value, line.oldest), self.enable)
        return line


@dataclass(frozen=True)
class Count:
    """A number from 0 to ``period - 1``, which must be at least 1."""

    net: Netlist
    name: str
    value: Value
    period: int

    def equals(self, number: int) -> Value:
        test = (self.value if number else ~self.value) if self.period == 2 else self.value == number
        return self.net.wire(f"{self.name}_is_{number}", test)

    def choose(self, choices: Mapping[int, Value], width: int) -> Value:
        """The choice for the present number, or zero if it has none, as a balanced tree."""
        zero = Const(0, width)

        def branch(start: int, bit: int) -> Value:
            if bit < 0:
                return choices.get(start, zero)
            low, middle = branch(start, bit - 1), start + (1 << bit)
            high = branch(middle, bit - 1) if middle < self.period else low
            return low if high is low else Mux(self.value[bit], high, low)

        return branch(0, len(self.value) - 1)

    def carried(self, stage: Stage) -> "Count":
        """The count of a stage's sample, as the next stage sees it."""
        name = f"{self.name.split('_at_')[0]}_at_{stage.number + 1}"
        return replace(self, name=name, value=self.net.register(name, self.value, stage.enable))


def declare_count(net: Netlist, name: str, period: int) -> Count:
    return Count(net, name, net.declare(name, Shape.cast(range(period))).signal, period)


def run_count(count: Count, enable: Value) -> None:
    following = ~count.value if count.period == 2 else (count.value + 1)[: len(count.value)]
    if count.period & (count.period - 1):
        following = Mux(count.equals(count.period - 1), Const(0, len(following)), following)
    count.net.load(Delay(count.value, count.value.shape()), following, enable, "control")


def run_phase(phase: Count, stage: Stage, channels: int) -> None:
    """Step the phase each time that every channel has had its turn."""
    if channels > 1:
        channel = declare_count(stage.net, "channel", channels)
        run_count(channel, stage.enable)
        stage = stage.only(channel.equals(channels - 1))
    run_count(phase, stage.enable)


def count_phases(stage: Stage, period: int, channels: int) -> Count:
    phase = declare_count(stage.net, "phase", period)
    run_phase(phase, stage, channels)
    return phase
