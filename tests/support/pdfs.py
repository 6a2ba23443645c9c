"""Reads a PDF as its recipient would."""

import shutil
import subprocess

import pytest

needs_pdftotext = pytest.mark.skipif(not shutil.which("pdftotext"), reason="poppler is absent")


def pdf_text(path, *options):
    command = ["pdftotext", "-layout", *options, path, "-"]
    read = subprocess.run(command, check=True, capture_output=True)
    return " ".join(read.stdout.decode().split())
