name: CI

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 3 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-24.04
    timeout-minutes: 180
    env:
      ALL: ${{ github.event_name == 'schedule' || github.event_name == 'workflow_dispatch' }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: "17"
      # The last is the default, and the first serves the oldest supported versions.
      - uses: actions/setup-python@v5
        with:
          python-version: |
            3.10
            3.11
      - if: env.ALL != 'true'
        run: .ci/run
      # scripts/services takes SeaweedFS from conda-forge, and runs in namespaces.
      - if: env.ALL == 'true'
        uses: mamba-org/setup-micromamba@v2
      - if: env.ALL == 'true'
        run: |
          sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
          .ci/run --all
