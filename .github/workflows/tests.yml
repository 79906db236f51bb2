# Runs scripts/test, which installs what each check needs.
name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: tests-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    name: ${{ matrix.checks }}
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        # The checks of one job share a build.
        checks: [format clippy lint, native, browser, types page]
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: 24
      - uses: actions/cache@v6
        with:
          path: |
            ~/.cargo/bin/trunk
            ~/.cargo/bin/wasm-bindgen*
            ~/.cargo/registry
            ~/.local/share/ridgeline
            target
          key: tests-${{ strategy.job-index }}-${{ hashFiles('Cargo.lock', 'scripts/setup') }}
      # scripts/setup installs system packages only as root. The runner has Chrome and its driver.
      - name: Install a software Vulkan driver
        if: matrix.checks == 'native'
        run: |
          sudo apt-get update -q
          sudo apt-get install -qy --no-install-recommends libvulkan1 mesa-vulkan-drivers
      - run: scripts/test ${{ matrix.checks }}
