#!/bin/sh
# Print a Python 3.12, as in Orange's installers; or, with a warning, the one given.
for python in python3.12 "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.12*/bin/python; do
    if "$python" -c "import ensurepip, sqlite3, ssl" 2>/dev/null; then
        echo "$python"
        exit 0
    fi
done
echo "Python 3.12 was not found, so $1 stands in for it." >&2
echo "$1"
