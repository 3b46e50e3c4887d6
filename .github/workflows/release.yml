# For a version tag, builds and tries the packages on each system, and attaches them to a draft release.
name: Release

on:
  push:
    tags: ["v[0-9]+.[0-9]+.[0-9]+*"]

permissions: {}

defaults:
  run:
    shell: bash

jobs:
  build:
    name: ${{ matrix.target }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 90
    permissions:
      contents: read
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: x86_64-unknown-linux-gnu, runner: ubuntu-24.04, glibc: "2.17" }
          - { target: aarch64-unknown-linux-gnu, runner: ubuntu-24.04-arm, glibc: "2.17" }
          - { target: x86_64-apple-darwin, runner: macos-15-intel }
          - { target: aarch64-apple-darwin, runner: macos-15 }
          - { target: x86_64-pc-windows-msvc, runner: windows-2025 }
    env:
      # The version that the tests and `make audit` are run with.
      RUSTUP_TOOLCHAIN: "1.95"
      # The program then needs no Visual C++ runtime.
      CARGO_TARGET_X86_64_PC_WINDOWS_MSVC_RUSTFLAGS: -C target-feature=+crt-static
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - uses: actions/setup-node@v6
        with:
          node-version: "24"
          package-manager-cache: false
      - name: Install Rust and maturin
        run: |
          rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --no-self-update
          python -m pip install 'pip>=25.1'
          python -m pip install --group build --group zig
      - name: Build the packages
        env:
          TRIPLE: ${{ matrix.target }}
          GLIBC: ${{ matrix.glibc }}
        run: python packaging/build.py --tag "$GITHUB_REF_NAME" --target "$TRIPLE" ${GLIBC:+--glibc "$GLIBC"}
      - name: Install and run each package without Rust
        run: python packaging/check.py wheel npm archive
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.target }}
          path: target/dist/
          if-no-files-found: error

  draft:
    name: Draft the release
    needs: build
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          path: built
      # Every system makes the same npm launcher, so its copies replace each other.
      - name: Gather the packages under one list of checksums
        run: |
          mkdir dist
          for folder in built/*; do
            (cd "$folder" && sha256sum --check SHA256SUMS)
            cp "$folder"/jtemplate-* dist/
          done
          cd dist
          sha256sum jtemplate-* > SHA256SUMS
      - name: Attach them to a draft
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: gh release create "$GITHUB_REF_NAME" dist/* --draft --verify-tag --generate-notes
