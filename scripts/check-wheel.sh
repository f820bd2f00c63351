#!/bin/sh
# Install the add-on as a user would, in a new environment outside the checkout, beside the
# Survival Analysis add-on, and test it there. Usage: check-wheel.sh PYTHON [wheel|git]
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
if [ "${2:-wheel}" = git ]; then
    package="Orange3-Reliability[qt6] @ git+file://localhost$root"
else
    "$1" -m build --outdir "$work/dist" "$root" >"$work/build.log" 2>&1 || { cat "$work/build.log"; exit 1; }
    package="$(ls "$work"/dist/*.whl)[qt6]"
fi
"$1" -m venv "$work/env"
"$work/env/bin/python" -m pip install -q "$package" Orange3-Survival-Analysis pytest hypothesis openpyxl
cp -r "$root/tests" "$root/scripts" "$root/harness" "$work"
cd "$work"
BESIDE_SURVIVAL_ANALYSIS=1 env/bin/python -m pytest -q tests/widgets/test_installed.py tests/widgets/test_tutorials.py -k "not script"
