"""Reads workbooks, and has LibreOffice work out their formulas."""

import re
import shutil
import subprocess
import zipfile

import pytest
from python_calamine import CalamineWorkbook

needs_office = pytest.mark.skipif(
    not shutil.which("soffice"), reason="LibreOffice is not installed"
)


def recalculated(*paths):
    """Copies whose formulas LibreOffice has worked out, with no stored value to fall back on."""
    folder = paths[0].parent
    for path in paths:
        with zipfile.ZipFile(path) as book:
            parts = {name: book.read(name) for name in book.namelist()}
        with zipfile.ZipFile(path, "w") as book:
            for name, content in parts.items():
                book.writestr(name, re.sub(rb"</f><v>[^<]*</v>", b"</f>", content))
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    convert = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*convert, *paths], check=True, capture_output=True, timeout=180)
    return [folder / "out" / path.name for path in paths]


def records(path, sheet):
    """A sheet's rows by heading, without the notes above them."""
    rows = CalamineWorkbook.from_path(path).get_sheet_by_name(sheet).to_python()
    top = next(index for index, row in enumerate(rows) if row[1])
    return [dict(zip(rows[top], row, strict=True)) for row in rows[top + 1 :]]
