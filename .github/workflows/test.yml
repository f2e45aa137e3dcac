name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install stable --profile default
      # The twins are known to agree only on Linux.
      - if: matrix.os != 'ubuntu-latest'
        run: cargo +stable test --locked --workspace --exclude capture-ui-tests --exclude capture-twins
      - if: matrix.os == 'ubuntu-latest'
        run: |
          cargo +stable test --locked --workspace --exclude capture-ui-tests
          cargo +stable test --locked --workspace --exclude capture-ui-tests --test projects

  # The version is fixed, because clippy's lints and the wording of rustc's errors change with it.
  fixed-rust:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    env:
      RUSTUP_TOOLCHAIN: "1.95"
    strategy:
      fail-fast: false
      matrix:
        check:
          - .ci/lint
          - .ci/nextest
          - cargo test --locked -p capture-ui-tests --test errors --test test_builds
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.95 --profile default
      - run: ${{ matrix.check }}

  # Only what a user builds, and the tour. The macros that we test beside ours need a newer Rust.
  oldest-rust:
    runs-on: ubuntu-latest
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.88 --profile minimal
      - run: cargo +1.88 check --locked -p capture-runtime --no-default-features
      - run: cargo +1.88 test --locked --all-features
