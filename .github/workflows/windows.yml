name: Windows installer

on:
  workflow_dispatch:
  push:
    branches: [main]
    tags: ["v*"]

permissions:
  contents: read

jobs:
  installer:
    runs-on: windows-latest
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Get NSIS
        run: if (-not (Test-Path "${env:ProgramFiles(x86)}\NSIS")) { choco install nsis --yes --no-progress }
      - run: python packaging/build.py bundle
      - run: python packaging/build.py installer
      - run: python packaging/verify.py installer
      - uses: actions/upload-artifact@v4
        with:
          name: windows-installer
          path: dist/regdesk-*-setup.exe

  tests:
    runs-on: windows-latest
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python main.py --tests
