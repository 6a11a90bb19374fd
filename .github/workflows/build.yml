# This workflow has never been run.
name: build

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install stable --profile minimal
      - if: runner.os == 'macOS'
        run: rustup target add x86_64-apple-darwin aarch64-apple-darwin
      # Universal on macOS. On Windows, .cargo/config.toml links the C runtime in.
      - run: cargo xtask dist
      - uses: actions/upload-artifact@v4
        with:
          name: modalith-${{ matrix.os }}
          path: target/dist/*.tar.gz
          if-no-files-found: error
      - run: cargo xtask test
