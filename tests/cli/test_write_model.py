"""Saved models, solved from the file alone."""

from pathlib import Path

import highspy
import pyscipopt
import pytest

import firgen

SMALL = "design --lowpass 0.3 0.5 --ripple 0.2 --attenuation-db 14 --bits 5 -o out --json"


def with_scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(path)
    model.optimize()
    if model.getStatus() == "infeasible":
        return None, {}
    return model.getObjVal(), {variable.name: model.getVal(variable) for variable in model.getVars()}


def with_highs(path):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(path)
    highs.run()
    return highs.getObjectiveValue(), dict(
        zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True)
    )


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize(
    ("flags", "read"),
    [
        ("--engine ilp2", with_highs),
        ("--scaling free", with_scip),
        ("--engine ilp1 --scaling 1,1", with_scip),
        ("--engine ilp1 --solver highs --scaling 1,1", with_highs),
    ],
)
def test_the_saved_model_has_the_same_optimum(cli, suffix, flags, read):
    design = cli(SMALL, flags, f"--taps 7 --write-model model.{suffix}").json
    optimum, values = read(f"model.{suffix}")
    assert optimum == pytest.approx(design["adders"]["total"])
    taps = [round(values[f"h_{abs(offset)}"]) for offset in range(-3, 4)]
    assert firgen.check(taps, firgen.load("out").design.specification)


def test_each_type_has_its_own_file_even_without_a_design(cli):
    assert cli(SMALL, "--taps 3:4 --write-model model.lp").status == 1
    assert sorted(path.name for path in Path().iterdir()) == ["model.lp", "model_type2.lp"]
    assert with_scip("model.lp")[0] is None


def test_a_model_that_cannot_be_written_does_not_hide_the_verdict(cli):
    failed = cli(SMALL, "--type 4 --write-model model.lp")
    assert failed.status == 1 and "No model was written" in failed.err
