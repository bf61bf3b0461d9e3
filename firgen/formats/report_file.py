"""report.html on disk: which Verilog it describes, and the rows that later checks fill in."""

import contextlib
import hashlib
import re
from pathlib import Path

from markupsafe import Markup

from firgen.formats.files import locked, write_files

FILE_NAME = "report.html"

_FINGERPRINT = re.compile(r'<meta name="firgen-verilog" content="(\w+)">')
_END = "<!-- end of results -->"
_PENDING = {"simulation": "firgen verify", "synthesis": "firgen synth"}


def fingerprint(verilog: str) -> str:
    return hashlib.sha256(verilog.encode()).hexdigest()


def empty_results() -> Markup:
    rows = (
        _row(label, Markup("Not run yet: <code>{}</code> fills this in.").format(command))
        for label, command in _PENDING.items()
    )
    return Markup("".join(rows) + _END)


def record(folder: Path, verilog: str, label: str, text: str, *, passed: bool) -> None:
    """Put the result of checking this Verilog in its row, if the folder has a report."""
    with locked(folder):
        page, described = _read(folder)
        if described is not None:
            opening = (
                '<span class="passed">Passed.</span> ' if passed else '<span class="failed">Failed.</span> '
            )
            if described != fingerprint(verilog):
                opening = (
                    f"<b>A changed file, not the one described here, {'passed' if passed else 'failed'}.</b> "
                )
            row = _row(label, Markup(opening) + text)
            old = re.search(f'<tr data-result="{re.escape(label)}">.*?</tr>\n', page, re.DOTALL)
            changed = page.replace(old[0], row) if old else page.replace(_END, row + _END)
            write_files(folder, {FILE_NAME: changed})


def remove_if_outdated(folder: Path, verilog: str) -> None:
    """A report on an earlier filter must not stand beside this one. Any other file of that name stays."""
    if _read(folder)[1] not in (None, fingerprint(verilog)):
        with contextlib.suppress(OSError):
            (folder / FILE_NAME).unlink()


def _row(label: str, cell: Markup) -> str:
    return str(Markup('<tr data-result="{0}"><th>{0}</th><td>{1}</td></tr>\n').format(label, cell))


def _read(folder: Path) -> tuple[str, str | None]:
    try:
        page = (folder / FILE_NAME).read_text(encoding="utf-8")
    except (OSError, ValueError):
        return "", None
    found = _FINGERPRINT.search(page)
    return page, found[1] if found else None
