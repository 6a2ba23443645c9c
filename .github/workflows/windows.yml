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
      - name: Get Inno Setup
        run: if (-not (Get-Command iscc -ErrorAction SilentlyContinue)) { choco install innosetup --yes --no-progress }
      - name: Build
        run: python packaging/build.py
      - name: Install, and run the demo and self-test outside the checkout
        run: |
          $setup = (Get-Item dist/regdesk-*-setup.exe).FullName
          $app = "$env:LOCALAPPDATA\Programs\regdesk"
          Set-Location $env:RUNNER_TEMP
          function Run($program, $arguments) {
            $process = Start-Process $program $arguments -Wait -PassThru -NoNewWindow
            if ($process.ExitCode) { throw "$program $arguments gave $($process.ExitCode)" }
          }
          Run $setup "/VERYSILENT /SUPPRESSMSGBOXES"
          Run "$app\regdesk.exe" "demo demo.regdesk --no-window"
          Run "$app\regdesk.exe" "self-test --screenshots screenshots"
          Run "$app\regdesk-window.exe" "self-test"
          $opens = Get-ItemPropertyValue HKCU:\Software\Classes\regdesk.Workspace\shell\open\command "(default)"
          if ($opens -notlike "*regdesk-window.exe*") { throw "Workspaces open with: $opens" }
      - uses: actions/upload-artifact@v4
        with:
          name: windows-installer
          path: dist/regdesk-*-setup.exe
      - uses: actions/upload-artifact@v4
        with:
          name: windows-screenshots
          path: ${{ runner.temp }}/screenshots

  tests:
    runs-on: windows-latest
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python main.py --tests
