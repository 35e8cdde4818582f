#!/usr/bin/env bash
# Installs a wheel in a new environment outside the checkout, and runs python/tests on it there.
set -euo pipefail
wheel=$(realpath "$1")
cd "$(dirname "$0")/.."
checkout=$PWD
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT

python3 -m venv "$folder/env"
export PATH=$folder/env/bin:$PATH
pip install --quiet --no-compile --constraint .ci/requirements.txt "${wheel}[graphs]" pytest nbclient ipykernel
cd "$folder"
pytest --quiet -p no:cacheprovider --basetemp "$folder/tests" "$checkout/python/tests"
