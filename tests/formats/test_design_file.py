import json
import shutil
from pathlib import Path

import filters
import pytest

import firgen

# As the first release of format 1 wrote them. These files must never be changed.
SAMPLES = Path(__file__).parents[1] / "data" / "format_1"


def edited(tmp_path, change):
    document = json.loads((SAMPLES / "design.json").read_text())
    change(document)
    (tmp_path / "design.json").write_text(json.dumps(document, indent=4, sort_keys=True))
    return tmp_path


def test_format_1_opens_whole_and_gives_the_same_file(tmp_path):
    circuit = firgen.load(SAMPLES)
    assert circuit.design.status == "optimal"
    assert circuit.design.specification == firgen.read_specification(SAMPLES / "sample.toml")
    firgen.save(circuit, tmp_path)
    assert (tmp_path / "design.json").read_bytes() == (SAMPLES / "design.json").read_bytes()


def test_verilog_that_was_stored_with_format_1_still_passes(icarus, tmp_path):
    shutil.copytree(SAMPLES, tmp_path / "stored")
    assert firgen.verify(tmp_path / "stored") and firgen.synthesize(tmp_path / "stored")


@pytest.mark.parametrize("seed", range(10))
def test_what_is_saved_loads_equal(tmp_path, seed):
    circuit = filters.random_options(seed)
    firgen.save(circuit, tmp_path)
    assert firgen.load(tmp_path) == circuit


def test_harmless_edits_keep_the_proof(tmp_path):
    def change(document):
        document.update(name="renamed", seconds=0.1, hardware={"input_width": 8})
        document["specification"]["sample_rate"] = 48000
        document["coefficients"] = list(map(float, document["coefficients"]))

    circuit = firgen.load(edited(tmp_path, change))
    assert (circuit.name, circuit.input_width, circuit.design.status) == ("renamed", 8, "optimal")


@pytest.mark.parametrize(
    "change",
    [
        lambda document: document["specification"]["bands"][2].update(attenuation_db=10),
        lambda document: document["specification"].update(scaling="free"),
        lambda document: document["scope"].update(bits=20),
        lambda document: document.update(specification=None),
    ],
)
def test_an_edit_that_could_void_the_proof_drops_it(tmp_path, caplog, change):
    design = firgen.load(edited(tmp_path, change)).design
    assert (design.status, design.lower_bound) == ("feasible", 0) and "was edited" in caplog.text


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda document: document.update(format=2), "upgrade firgen"),
        (lambda document: document.pop("graph"), "graph is missing"),
        (lambda document: document["graph"].pop(), "does not belong"),
        (lambda document: document["graph"][0].update(left_shift=9), "does not make"),
        (lambda document: document["adders"].update(total=3), "do not match"),
        (lambda document: document.update(scale=3), "does not meet"),
        (lambda document: document.update(scale=float("nan")), "finite"),
        (lambda document: document.update(coefficients=[1.5]), "coefficient 1 must be"),
        (lambda document: document.update(name="../escape"), "name must be"),
        (lambda document: document.update(hardware={"design": 1}), "unknown key"),
    ],
)
def test_a_damaged_design_is_refused(tmp_path, change, words):
    with pytest.raises(firgen.InputError, match=words):
        firgen.load(edited(tmp_path, change))


def test_a_design_that_was_cut_short_is_refused(tmp_path):
    (tmp_path / "design.json").write_text((SAMPLES / "design.json").read_text()[:400])
    with pytest.raises(firgen.InputError, match="cut short"):
        firgen.load(tmp_path)
