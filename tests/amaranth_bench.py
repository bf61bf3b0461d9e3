"""Plays firgen's own referee against a netlist in Amaranth's simulator, which starts far quicker."""

from amaranth.hdl import ClockDomain, Module
from amaranth.sim import Simulator
from firgen.sim.model import Model
from firgen.sim.referee import AxisReferee, ValidReferee
from firgen.sim.stimulus import stimulus

from firgen.hardware.core import build_core


def judge(circuit, seed=0):
    """The number of right results. A wrong one raises a Fault."""
    net, model = build_core(circuit.design, circuit.hardware, "dut").net, Model.of(circuit)
    is_axis, top = circuit.hardware.is_axis, Module()
    cycles = stimulus(model, circuit.latency, seed, stalls=is_axis)
    referee = (AxisReferee if is_axis else ValidReferee)(model, cycles, circuit.latency)
    top.domains.sync = domain = ClockDomain()
    top.submodules.fir = net.module()

    async def bench(context):
        game = referee.play()
        inputs = next(game)
        while True:
            context.set(domain.rst, not inputs["aresetn"] if is_axis else inputs["rst"])
            for port in net.inputs:
                context.set(port, inputs[port.name])
            seen = {port.name: f"{context.get(port) % 2 ** len(port):0{len(port)}b}" for port in net.outputs}
            try:
                inputs = game.send(seen)
            except StopIteration:
                return
            await context.tick()

    simulator = Simulator(top)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return referee.matched
