# Builds the wheels, the source archive and the plain binaries of a release. It uploads to no package index.
name: Release
on:
  push:
    tags: ["v*"]
  workflow_dispatch:
permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {runner: ubuntu-24.04, target: x86_64-unknown-linux-gnu}
          - {runner: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu}
          - {runner: macos-15-intel, target: x86_64-apple-darwin}
          - {runner: macos-15, target: aarch64-apple-darwin}
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: {python-version: "3.11"}
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      # First, since the container that builds the wheel leaves files that only root may change.
      - run: packaging/binary.sh dist
      - uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          rust-toolchain: "1.95"
          # Clusters have old C libraries.
          manylinux: "2014"
          args: --release --out dist --target-dir target/wheel
      - run: .ci/python.sh dist/*.whl
      - uses: actions/upload-artifact@v4
        with: {name: "${{ matrix.target }}", path: dist}

  source:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: PyO3/maturin-action@v1
        with: {command: sdist, rust-toolchain: "1.95", args: --out dist}
      - uses: actions/upload-artifact@v4
        with: {name: source, path: dist}

  draft:
    if: github.ref_type == 'tag'
    needs: [build, source]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with: {path: dist, merge-multiple: true}
      - run: sha256sum -- * >SHA256SUMS
        working-directory: dist
      - run: gh release create "$GITHUB_REF_NAME" --draft --repo "$GITHUB_REPOSITORY" --notes "See CHANGELOG.md." dist/*
        env: {GH_TOKEN: "${{ github.token }}"}
