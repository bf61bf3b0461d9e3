"""The default engine against published adder counts."""

import literature
import pytest

import firgen


@pytest.mark.parametrize("row", literature.S1_ROWS + literature.OTHER_ROWS, ids=str)
def test_published_counts_are_matched_or_beaten(row):
    design = firgen.find_design(row.specification, time_limit=0)
    assert design.status == "optimal" and design.adders.total <= row.published
    assert design.depth <= row.depth and design.bits <= row.bits and len(design.coefficients) <= row.taps


def test_every_valid_reference_design_of_up_to_36_taps(reference):
    published, best = reference("published.json"), {}
    for each in published["designs"]:
        assert published["specs"][each["spec"]]["bands"] == list(map(list, literature.BANDS[each["spec"]]))
        if each["meets_spec"] and each["taps"] <= 36:
            size = each["spec"], each["taps"], each["bits"], each["depth"]
            best[size] = min(each["adders"], best.get(size, each["adders"]))
    assert len(best) == 18
    for size, adders in best.items():
        design = firgen.find_design(literature.Row(*size, adders).specification, time_limit=0)
        assert (design.status, design.adders.total) == ("optimal", adders), size


@pytest.mark.parametrize("depth", [2, 4])
def test_redmills_family_at_unit_gain(reference, depth):
    for level in reference("redmill.json")["levels"]:
        taps, adders = level[f"depth_{depth}"]
        spec = literature.redmill(level["dB"], taps=taps, type=1, bits=9, max_depth=depth, scaling=(1, 1))
        design = firgen.find_design(spec, time_limit=0)
        assert (design.status, design.adders.total, design.scale) == ("optimal", adders, 512), level


@pytest.mark.parametrize(("depth", "adders"), [(2, 17), (3, 16), (None, 16)])
@pytest.mark.parametrize("engine", ["search", "ilp2"])
def test_depth_matters_at_27_db(engine, depth, adders):
    spec = literature.redmill(27, taps=13, bits=9, max_depth=depth, scaling=(1, 1))
    design = firgen.find_design(spec, engine=engine, time_limit=0)
    assert (design.status, design.adders.total) == ("optimal", adders)


def test_shipped_half_bands(reference):
    for shipped in reference("shipped.json")["filters"][:5]:
        bands = [firgen.Band(range=band[:2], lower=band[2], upper=band[3]) for band in shipped["bands"]]
        limits = {"taps": len(shipped["best"]), "bits": shipped["bits"], "scaling": (1, 1), "max_depth": 3}
        design = firgen.find_design(firgen.Specification(bands=bands, nyquist=2, **limits), time_limit=0)
        assert (design.status, design.adders.total) == ("optimal", shipped["best_adders"]), shipped["name"]


def test_ilp1_proves_16_adders_at_27_db():
    spec = literature.redmill(27, taps=13, bits=9, scaling=(1, 1))
    design = firgen.find_design(spec, engine="ilp1", time_limit=0)
    assert (design.status, design.adders.total) == ("optimal", 16)


@pytest.mark.parametrize(
    ("decibels", "taps", "bits", "adders"),
    [(30, 15, 11, 24), (30, 17, 10, 17), (50, 33, 9, 41), (50, 29, 10, 32), (50, 29, 11, 31)],
)
def test_the_papers_figures_with_a_variable_gain(decibels, taps, bits, adders):
    spec = literature.redmill(decibels, taps=taps, bits=bits, max_depth=2, scaling=(2 / 3, 4 / 3))
    design = firgen.find_design(spec, time_limit=0)
    assert (design.status, design.adders.total) == ("optimal", adders)
