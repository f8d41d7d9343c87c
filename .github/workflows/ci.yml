# Tests on Linux, macOS and Windows, and builds the release archives. A tag publishes them.
name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  linux:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    # The set-up knows Debian, and an older C library lets the archive run on more systems.
    container: rust:1.95-bookworm
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run
      - run: make dist
      - uses: actions/upload-artifact@v4
        with:
          name: dist-${{ matrix.runner }}
          path: target/dist/*
          if-no-files-found: error
      - name: Keep the .wasm files for the other systems
        if: matrix.runner == 'ubuntu-24.04'
        uses: actions/upload-artifact@v4
        with:
          name: extensions
          path: |
            target/examples/*.wasm
            target/external/*.wasm
            target/fixtures
            !target/fixtures/native*/**
          if-no-files-found: error

  emulated:
    runs-on: ubuntu-24.04
    container: rust:1.95-bookworm
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
      - run: make test-cross

  macos:
    needs: linux
    strategy:
      fail-fast: false
      matrix:
        tcl: [tcl-tk@8, tcl-tk]
    runs-on: macos-15
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - name: Install Tcl, since Apple's is 8.5
        run: |
          brew install pkgconf ${{ matrix.tcl }}
          prefix=$(brew --prefix ${{ matrix.tcl }})
          echo "$prefix/bin" >>"$GITHUB_PATH"
          echo "PKG_CONFIG_PATH=$prefix/lib/pkgconfig" >>"$GITHUB_ENV"
      - run: rustup default 1.95
      - uses: actions/download-artifact@v4
        with:
          name: extensions
          path: target
      - run: make test-host NATIVE_CC='cc -Wl,-undefined,dynamic_lookup'
        env:
          WASMLOAD_TEST_WITHOUT: vfs "Homebrew has no vfs package"
      - if: matrix.tcl == 'tcl-tk'
        run: make dist
      - if: matrix.tcl == 'tcl-tk'
        uses: actions/upload-artifact@v4
        with:
          name: dist-macos
          path: target/dist/*
          if-no-files-found: error

  windows:
    needs: linux
    runs-on: windows-2025
    timeout-minutes: 90
    defaults:
      run:
        shell: msys2 {0}
    steps:
      - name: Keep line endings as they are
        shell: bash
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: msys2/setup-msys2@v2
        with:
          msystem: MINGW64
          install: diffutils make tar
          pacboy: gcc:p pkgconf:p rust:p tcl:p
      - uses: actions/download-artifact@v4
        with:
          name: extensions
          path: target
      - run: make test-host
        env:
          WASMLOAD_TEST_WITHOUT: vfs "the vfs package is not installed"
      - run: make dist
      - uses: actions/upload-artifact@v4
        with:
          name: dist-windows
          path: target/dist/*
          if-no-files-found: error

  release:
    if: github.ref_type == 'tag'
    needs: [linux, emulated, macos, windows]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          pattern: dist-*
          merge-multiple: true
      - run: sha256sum ./*.tar.gz >SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" --generate-notes ./*.tar.gz SHA256SUMS
        env:
          GH_REPO: ${{ github.repository }}
          GH_TOKEN: ${{ github.token }}
