#!/usr/bin/env bash
# Runs the tests with every dependency held at the lowest version that pyproject.toml allows.
set -euo pipefail
cd "$(dirname "$0")/../.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

sed -n '/^dependencies/,/^dev/p' pyproject.toml | grep -oE '[a-z0-9-]+>=[0-9.]+' | sed 's/>=/==/' > "$work/oldest.txt"
"${PYTHON:-python3}" -m venv "$work/env"
"$work/env/bin/pip" install --quiet --disable-pip-version-check --constraint "$work/oldest.txt" --editable '.[dev]'
"$work/env/bin/python" -m pytest --quiet --numprocesses auto --maxprocesses 8 --dist worksteal
