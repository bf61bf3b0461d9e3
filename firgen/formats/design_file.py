"""design.json: all that is needed to build the same Verilog again, and nothing taken on trust."""

import dataclasses
import hashlib
import json
import logging
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, StrictInt, ValidationError

from firgen.adders.graph import Adder, AdderGraph
from firgen.design import Design, Scope, checked_coefficients, checked_scale
from firgen.errors import InputError
from firgen.formats.files import StrPath, naming, read_text, write_files
from firgen.hardware.circuit import Circuit
from firgen.hardware.options import Hardware
from firgen.response.certify import Certifier
from firgen.spec.record import describe_first_error, known_keys
from firgen.spec.specification import Specification

FORMAT = 1
FILE_NAME = "design.json"
MAX_MEGABYTES = 32

_CLAIMS = ("coefficients", "lower_bound", "scope", "specification")


class _Filter(BaseModel):
    """The keys that say what the filter does."""

    model_config = ConfigDict(defer_build=True)

    coefficients: list[StrictInt]
    scale: Any
    specification: dict[str, Any] | None = None


class _Document(_Filter):
    name: str
    adders: dict[str, int]
    depth: int
    status: Literal["optimal", "feasible"]
    lower_bound: int
    scope: Scope
    digest: str
    graph: list[Adder]
    hardware: dict[str, Any]


def to_document(circuit: Circuit) -> dict[str, Any]:
    design = circuit.design
    document = {
        "format": FORMAT,
        "name": circuit.name,
        "coefficients": list(design.coefficients),
        "scale": design.scale,
        "adders": design.adders._asdict(),
        "depth": design.depth,
        "status": design.status,
        "lower_bound": design.lower_bound,
        "scope": dataclasses.asdict(design.scope),
        "graph": [dataclasses.asdict(adder) for adder in design.graph.adders],
        "specification": design.specification
        and design.specification.model_dump(mode="json", exclude_none=True),
        "hardware": circuit.hardware.model_dump(mode="json", exclude_none=True),
        "latency": circuit.latency,
    }
    return {**document, "digest": _digest(document)}


def save(circuit: Circuit, folder: StrPath) -> None:
    """Write ``design.json`` and ``NAME.v`` into a folder. On any error, earlier files stay whole."""
    write_files(
        Path(folder), {f"{circuit.name}.v": circuit.verilog(), FILE_NAME: _lay_out(to_document(circuit))}
    )


def load(path: StrPath) -> Circuit:
    """Read a ``design.json``, or the one in a folder.

    The adder graph, the counts and the specification are all checked again. A lower bound cannot
    be, so it is dropped with a warning if the file was edited in a way that could void it.
    """
    path = design_path(path)
    with naming(path):
        return parse_circuit(read_text(path, MAX_MEGABYTES))


def design_path(path: StrPath) -> Path:
    return Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)


def is_design(text: str) -> bool:
    return text.lstrip().startswith("{")


def parse_filter(text: str) -> tuple[tuple[int, ...], float, Specification | None]:
    """Just the coefficients, scale and specification, with no claim about them checked."""
    return _filter_of(_validate(_Filter, _parse_json(text)))


def parse_circuit(text: str) -> Circuit:
    raw = _parse_json(text)
    document = _validate(_Document, raw)
    coefficients, scale, specification = _filter_of(document)
    lower_bound = document.lower_bound
    is_intact = document.digest == _digest(raw)
    if not is_intact:
        logging.getLogger("firgen").warning(
            "This design.json was edited, so its proof of optimality is dropped."
        )
        lower_bound = 0
    design = Design(
        coefficients, scale, AdderGraph(tuple(document.graph)), lower_bound, document.scope, specification
    )
    stated = (document.adders, document.depth, document.status if is_intact else design.status)
    if stated != (design.adders._asdict(), design.depth, design.status):
        raise InputError("its adders, depth or status do not match its graph: restore it, or design it again")
    if specification is not None:
        results = Certifier(coefficients, specification.mask).bands_at(scale)
        if not all(result.met for result in results):
            raise InputError("its filter does not meet its specification: `firgen check` shows where")
    return Circuit(design, name=document.name, **known_keys(document.hardware, Hardware.model_fields))


def _filter_of(document: _Filter) -> tuple[tuple[int, ...], float, Specification | None]:
    specification = None if document.specification is None else Specification(**document.specification)
    return checked_coefficients(document.coefficients), checked_scale(document.scale), specification


def _parse_json(text: str) -> dict[str, Any]:
    try:
        raw = json.loads(text, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(
            f"is cut short or not valid JSON ({error}): restore it, or design it again"
        ) from None
    if not isinstance(raw, dict) or "format" not in raw:
        raise InputError('is not a design.json, which has a "format" key: check the path')
    if raw["format"] != FORMAT:
        raise InputError(
            f"has format {raw['format']!r}, and this firgen reads format {FORMAT}: upgrade firgen"
        )
    return raw


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(table := dict(pairs)) < len(pairs):
        raise InputError("has a key twice in one object: remove one")
    return table


def _validate(model: Any, raw: dict[str, Any]) -> Any:
    try:
        return model.model_validate(raw)
    except ValidationError as failure:
        raise InputError(describe_first_error(failure)) from None


def _digest(document: dict[str, Any]) -> str:
    """Shows accidental edits to what the lower bound rests on. It is no signature."""
    # Other programs write 1.0 as 1, which changes nothing.
    claims = json.loads(json.dumps([document.get(key) for key in _CLAIMS]), parse_int=float)
    return hashlib.sha256(json.dumps(claims, sort_keys=True).encode()).hexdigest()[:32]


def _lay_out(document: dict[str, Any]) -> str:
    """One line for each key and each adder, which suits both reading and version control."""

    def line(key: str, value: Any) -> str:
        if key == "graph" and value:
            return '  "graph": [\n' + ",\n".join(f"    {json.dumps(adder)}" for adder in value) + "\n  ]"
        return f"  {json.dumps(key)}: {json.dumps(value)}"

    return "{\n" + ",\n".join(line(key, value) for key, value in document.items()) + "\n}\n"
