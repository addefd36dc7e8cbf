name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    # .ci/run installs Debian's packages as root. Ubuntu has Chromium only as a snap.
    container: node:20-bookworm
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with:
          # The upgrade tests build earlier releases from their commits.
          fetch-depth: 0
      - name: Install Python, and let git read the checkout
        run: |
          apt-get update -qq
          apt-get install -y -qq python3-venv
          git config --system --add safe.directory '*'
      - run: .ci/run
