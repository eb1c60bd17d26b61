# This workflow has been checked with actionlint, and has not yet run on GitHub.
name: Checks

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  linux:
    name: Linux, LibreOffice and Wine
    runs-on: ubuntu-24.04
    container: python:3.11-bookworm # Debian 12, whose Wine and LibreOffice the tests are known to suit
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v5
      - run: .ci/run
      - run: python addin/package.py --out dist
      - uses: actions/upload-artifact@v4
        with:
          name: installer
          path: dist/maintopt-*-setup.exe
          if-no-files-found: error

  suite:
    name: ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: python tests/run.py
        env:
          CI: "" # these machines have no LibreOffice, so its tests may skip

  installer:
    name: The installer on Windows
    needs: linux
    runs-on: windows-latest
    timeout-minutes: 15
    steps:
      - uses: actions/download-artifact@v5
        with:
          name: installer
      - name: Install, upgrade, check and uninstall
        shell: pwsh
        run: |
          $folder = "$env:LOCALAPPDATA\Programs\maintopt"
          function Invoke-Silently($program) {
            $status = (Start-Process $program -ArgumentList /S -Wait -PassThru).ExitCode
            if ($status) { Get-Content "$env:TEMP\maintopt-setup.log"; exit $status }
          }
          1..2 | ForEach-Object { Invoke-Silently (Get-Item maintopt-*-setup.exe).FullName }
          & "$folder\bin\maintopt.exe" doctor
          if ($LASTEXITCODE) { exit $LASTEXITCODE }
          Invoke-Silently "$folder\uninstall-maintopt.exe"
          if (Test-Path $folder) { Get-ChildItem -Recurse $folder; exit 1 }
