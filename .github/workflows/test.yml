name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    name: ${{ matrix.os }}, Rust ${{ matrix.rust }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        rust: [stable]
        include:
          - os: ubuntu-latest
            rust: "1.88"
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install ${{ matrix.rust }} --profile default
      # The pinned compile errors quote rustc, whose wording differs between releases and systems.
      - run: cargo +${{ matrix.rust }} test --locked --workspace --exclude capture-ui-tests
      - if: matrix.os == 'ubuntu-latest' && matrix.rust == 'stable'
        run: cargo +stable test --locked -p capture-ui-tests
