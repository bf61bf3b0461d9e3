"""The examples in the README and in docs/ run as they are written."""

import re
import shutil
from pathlib import Path

import pytest
from amaranth import Fragment, Module, Signal, signed

import firgen

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    assert found
    return found


@pytest.mark.parametrize("page", ["README.md", "docs/commands.md", "docs/coefficients.md"])
def test_commands(cli, page):
    shutil.copytree(ROOT / "examples", "examples")
    commands = [
        line for block in blocks(page, "sh") for line in block.splitlines() if line.startswith("firgen ")
    ]
    assert commands
    for command in commands:
        assert cli(command.removeprefix("firgen ")).status == 0, command


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_python(tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    names = {"m": Module(), "valid": Signal(), "sample": Signal(signed(12))}
    names["m"]._MustUse__silence = True
    for block in blocks(page, "python"):
        exec(block, names)
    assert len(Fragment.get(names["m"], None).subfragments) == 1


def test_specifications(tmp_path):
    for block in blocks("docs/specification.md", "toml"):
        (tmp_path / "spec.toml").write_text(block, encoding="utf-8")
        assert firgen.find_design(firgen.read_specification(tmp_path / "spec.toml")).status == "optimal"
