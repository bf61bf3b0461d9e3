"""What report.html says, and when it changes."""

import html
import re
import shlex
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import filters
import numpy as np
import pytest
from scipy.signal import freqz

import firgen
from firgen.report.graph_drawing import graph_drawing

DESIGN = "design --lowpass 0.3 0.5 --ripple-db 1 --attenuation-db 30 --input-width 8 --name dut -o out"


def page():
    return Path("out/report.html").read_text()


def result(label):
    return html.unescape(
        re.sub("<.*?>", "", re.search(f'data-result="{label}">.*?<td>(.*?)</td>', page())[1])
    )


def block(name):
    return html.unescape(re.search(f'<pre id="{name}">(.*?)</pre>', page(), re.DOTALL)[1])


def test_the_curve_read_against_its_own_axes_is_scipys_response(cli):
    design = cli(DESIGN, "--json").json
    chart = re.search(r'aria-label="Magnitude response".*?</figure>', page(), re.DOTALL)[0]
    ticks = re.findall(r'<text x="(\S+)" y="(\S+)" text-anchor="(\w+)">([−\d.]+)</text>', chart)
    across = [(float(x), float(value)) for x, _, anchor, value in ticks if anchor == "middle"]
    down = [(float(y) - 4, float(v.replace("−", "-"))) for _, y, anchor, v in ticks if anchor == "end"]
    points = np.array(re.findall(r"([-\d.]+),([-\d.]+)", re.search(r'"response" d="(.*?)"', chart)[1]), float)
    frequencies, drawn = (
        np.polyval(np.polyfit(*np.transpose(axis), 1), pixels)
        for axis, pixels in zip((across, down), points.T, strict=True)
    )
    _, response = freqz(np.array(design["coefficients"]) / design["scale"], worN=frequencies, fs=2)
    shown = np.abs(response) > 10 ** (-40 / 20)
    assert shown.sum() > 400 and np.abs(drawn - 20 * np.log10(np.abs(response) + 1e-99))[shown].max() < 0.3


@pytest.mark.parametrize("name", ["a right shift", "past 64 bits", "a low-pass"])
def test_each_box_of_the_graph_is_the_weighted_sum_of_what_its_wires_bring(name):
    graph = filters.corner(name).design.graph
    drawing = ElementTree.fromstring(str(graph_drawing(graph, set())))
    boxes = {tuple(map(float, re.findall(r"[\d.]+", g.get("transform")))): g for g in drawing.iter("g")}
    values = {at: int(g.find("text").text.replace("x", "1")) for at, g in boxes.items()}
    row_height = sorted({y for _, y in boxes})[1]
    sources = {}
    for wire in drawing.iter("path"):
        x, y, *_, end_x, end_y = map(float, re.findall(r"[\d.]+", wire.get("d").split("v")[0]))
        sources[end_x, end_y] = x, y // row_height * row_height

    def arriving(x, y):
        source = sources[min(sources, key=lambda end: abs(end[0] - x) + 99 * abs(end[1] - y))]
        return values.get(source) or arriving(*source)

    def weight(label):
        power = label[2:].translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789"))
        size = int(label[1:]) if label[1:].isascii() else 2.0 ** int(power)
        return size if label[0] == "+" else -size

    sums = [
        sum(weight(port.text) * arriving(x + float(port.get("x")), y) for port in box.findall("text")[1:])
        for (x, y), box in boxes.items()
    ]
    assert sums[1:] == list(values.values())[1:] and set(sums[1:]) == {each.value for each in graph.adders}


def test_results_of_checks_are_filled_in_and_a_failure_replaces_a_pass(cli, icarus):
    cli(DESIGN)
    assert "Not run yet" in result("simulation") and "Not run yet" in result("synthesis")
    cli("verify out")
    cli("synth out")
    assert re.match(r"Passed. \d+ samples match", result("simulation"))
    assert result("synthesis").startswith("Passed. Yosys finds")
    verilog = Path("out/dut.v")
    verilog.write_text(verilog.read_text().replace("x <= in_data", "x <= ~in_data"))
    assert cli("verify out").status == 1
    assert result("simulation").startswith("A changed file, not the one described here, failed")


def test_no_report_is_left_beside_another_filter(cli):
    cli(DESIGN)
    assert cli(DESIGN, "--no-report").status == 0 and Path("out/report.html").exists()
    cli(DESIGN, "--no-report --pipeline")
    assert not Path("out/report.html").exists()
    Path("out/report.html").write_text("my own notes")
    cli(DESIGN, "--no-report")
    assert page() == "my own notes"


def test_the_command_on_the_page_makes_it_again(cli):
    cli(DESIGN)
    command, verilog = shlex.split(block("command")), Path("out/dut.v").read_text()
    Path("out").rename("first")
    assert cli(*command[1:]).status == 0 and Path("out/dut.v").read_text() == verilog


@pytest.mark.parametrize("flags", ["", "--interface axis --channels 2 --output-width 9"])
def test_the_instantiation_compiles_without_a_warning(cli, icarus, flags):
    cli("build --coefficients 3,7,3 --name dut -o out", flags)
    instance = block("instance")
    wires = [f"wire {bits} {name};" for name, bits in re.findall(r"\((\w+)\).*// [a-z ]+(\S*)", instance)]
    Path("top.v").write_text("\n".join(["module top;", *wires, instance, "endmodule\n"]))
    done = subprocess.run(["iverilog", "-Wall", "top.v", "out/dut.v"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_only_a_proof_is_called_one(cli):
    cli(DESIGN)
    assert "Not proved" not in page() and "the usual flow, at" in page()
    edited = Path("out/design.json")
    edited.write_text(edited.read_text().replace('"digest": "', '"digest": "0'))
    cli("build out -o out")
    assert "Not proved optimal" in page()


def test_a_file_name_stays_text(cli):
    hostile = Path("<script>alert('x')<.txt")
    hostile.write_text("1 3 1")
    assert cli("build", hostile, "-o out").status == 0
    assert "<script" not in page() and shlex.split(block("command"))[2] == str(hostile)


def test_designs_and_circuits_show_themselves_in_a_notebook():
    circuit = filters.corner("a low-pass")
    for shown in (circuit._repr_html_(), circuit.design._repr_html_()):
        assert f"{circuit.design.adders.total} adders" in shown and shown.count("<svg class=") >= 2
    assert "flip-flops" in circuit._repr_html_() and "flip-flops" not in circuit.design._repr_html_()
    assert "only wires" in firgen.from_coefficients([1])._repr_html_()
