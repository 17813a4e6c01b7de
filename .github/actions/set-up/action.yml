name: Set up the kit
description: Install the tested versions, compile the kernels, and restore the recordings.

inputs:
  extra:
    description: The extra of pyproject.toml to install.
    required: true

runs:
  using: composite
  steps:
    - uses: actions/setup-python@v6
      with:
        python-version: "3.11"
    - uses: actions/cache@v5
      with:
        path: ${{ runner.temp }}/kit-data
        key: data-${{ runner.os }}-${{ inputs.extra }}-${{ hashFiles('kit/datasets/*.py', 'kit/datasets/*.txt') }}
        restore-keys: data-${{ runner.os }}-
    - shell: bash
      env:
        EXTRA: ${{ inputs.extra }}
      run: |
        echo "KIT_DATA=$RUNNER_TEMP/kit-data" >> "$GITHUB_ENV"
        python tools/install.py "$EXTRA"
        python -m kit warm
