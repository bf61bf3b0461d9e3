"""Playing a stimulus against a filter's ports, a clock cycle at a time, and judging what comes back.

A referee is a generator. It yields the inputs for a cycle, and is sent the outputs as they stand
just before that cycle's rising edge: text of 0s and 1s, or of whatever else a simulator shows.
"""

import random
from collections import deque
from collections.abc import Generator, Mapping, Sequence

from firgen.sim.model import Model
from firgen.sim.stimulus import WAITS_FOR_VALID, Cycle, Output, expected_outputs, outputs_by_reset

Game = Generator[dict[str, int], Mapping[str, str], None]


class Fault(Exception):
    pass


class Referee:
    """``matched`` counts the right results, and ``phase`` is the part of the test that is being judged."""

    def __init__(self, model: Model, cycles: Sequence[Cycle], latency: int) -> None:
        self._model, self._cycles, self._latency = model, cycles, latency
        self.matched, self.phase = 0, cycles[0].phase

    def _judge(self, due: Output, bits: str) -> None:
        seen = bits if bits.strip("01") else int(bits, 2) - (int(bits[0]) << len(bits))
        if seen != due.value:
            self.phase = self._cycles[due.input_cycle].phase
            raise Fault(f"sample {due.sample}: expected {due.value}, got {seen}")


class ValidReferee(Referee):
    """The timing is fixed, so ``out_valid`` is known for every cycle."""

    def play(self) -> Game:
        expected = expected_outputs(self._model, self._cycles, self._latency)
        for index, cycle in enumerate(self._cycles):
            self.phase = cycle.phase
            seen = yield {"rst": cycle.reset, "in_valid": cycle.valid, "in_data": cycle.data}
            due, valid = expected.get(index), seen["out_valid"]
            if due is None:
                if index and valid != "0":
                    raise Fault(f"out_valid is {valid} when no result is due")
            elif valid != "1":
                raise Fault(f"sample {due.sample}: out_valid is {valid} when its result is due")
            else:
                self._judge(due, seen["out_data"])
                self.matched += 1


class AxisReferee(Referee):
    """Checks the results' order, the handshake rules, and while nothing stalls, latency and throughput."""

    def play(self) -> Game:
        self._random = random.Random(len(self._cycles))
        self._coming = (outputs for _, outputs in outputs_by_reset(self._model, self._cycles))
        self._now = 0
        for index, cycle in enumerate(self._cycles):
            self.phase = cycle.phase
            if cycle.reset:
                yield from self._reset(cycle)
            else:
                while not (yield from self._cycle(index, cycle)):
                    pass
        if self._pending:
            raise Fault(f"sample {self._pending[0].sample} never came out")

    def _reset(self, cycle: Cycle) -> Game:
        yield self._inputs(cycle, ready=not cycle.stall, turn=0)
        self._pending = deque(next(self._coming))
        self._taken_at: dict[int, int] = {}
        self._is_waiting = False
        self._last_stall = self._last_gap = self._last_move = self._now

    def _inputs(self, cycle: Cycle, ready: bool, turn: int) -> dict[str, int]:
        inputs = {
            "aresetn": not cycle.reset,
            "s_axis_tvalid": cycle.valid,
            "s_axis_tdata": cycle.data,
            "m_axis_tready": ready,
        }
        is_last = turn % self._model.channels == self._model.channels - 1
        return inputs | ({"s_axis_tlast": is_last} if self._model.channels > 1 else {})

    def _cycle(self, index: int, cycle: Cycle) -> Generator[dict[str, int], Mapping[str, str], bool]:
        """Return whether the stimulus may go on."""
        waits = cycle.stall == WAITS_FOR_VALID
        ready = self._is_waiting if waits else self._random.random() >= cycle.stall
        seen = yield self._inputs(cycle, ready, len(self._taken_at))
        self._now += 1
        for port in ("s_axis_tready", "m_axis_tvalid"):
            if seen[port] not in ("0", "1"):
                raise Fault(f"{port} is {seen[port]}")
        offers, takes = seen["m_axis_tvalid"] == "1", seen["s_axis_tready"] == "1" and cycle.valid
        self._check_timing(offers, seen["s_axis_tready"] == "1")
        if offers:
            self._check_offer(seen)
        elif self._is_waiting:
            raise Fault(f"sample {self._pending[0].sample}: m_axis_tvalid fell before the result was taken")
        self._is_waiting = offers and not ready
        if offers and ready:
            self._pending.popleft()
            self.matched += 1
        if takes:
            self._taken_at[index] = self._now
        if not ready:
            self._last_stall = self._now
        if not cycle.valid:
            self._last_gap = self._now
        if takes or offers or not cycle.valid:
            self._last_move = self._now
        return takes or not cycle.valid

    def _check_offer(self, seen: Mapping[str, str]) -> None:
        if not self._pending or self._pending[0].input_cycle not in self._taken_at:
            raise Fault("m_axis_tvalid is 1 when no result is due")
        due, channels = self._pending[0], self._model.channels
        self._judge(due, seen["m_axis_tdata"])
        if channels > 1 and seen["m_axis_tlast"] != str(int(due.sample % channels == channels - 1)):
            raise Fault(f"sample {due.sample}: m_axis_tlast is {seen['m_axis_tlast']}")

    def _check_timing(self, offers: bool, is_ready: bool) -> None:
        model, settled = self._model, self._now - self._latency - 3
        if self._last_move < settled:
            raise Fault("it neither takes a sample nor offers a result")
        runs_freely = self._last_stall < settled and self._last_gap < settled
        if runs_freely and not (offers if model.interpolate > 1 else is_ready):
            raise Fault("it misses a cycle although nothing stalls")
        due = self._pending[0] if self._pending else None
        if due and due.sample // model.channels % model.interpolate == 0:
            taken = self._taken_at.get(due.input_cycle, 0)
            if taken > self._last_stall + 2 and offers != (self._now - taken == self._latency):
                raise Fault(f"sample {due.sample}: its latency is not {self._latency} cycles")
