#!/bin/sh
# Print the path of a working Python of one of the given versions, such as `3.11 3.13`.
# If the machine has none of them, fetch the first.
# This is shell because the machine's default Python may be too old for the other tools.
cd "$(dirname "$0")/.." || exit

# Running a candidate is the only real test: pyenv's shims exist for inactive versions too,
# and Debian's Python comes without ensurepip.
accept() {
    "$1" -c "
import ensurepip, sys, venv
assert '%d.%d' % sys.version_info[:2] == '$version'
print(sys.executable)" 2>/dev/null && exit 0
}

for version; do
    IFS=:
    for folder in $PATH; do
        accept "$folder/python$version"
    done
    unset IFS
    accept python3
    for python in "${PYENV_ROOT:-$HOME/.pyenv}/versions/$version".*/bin/python; do
        accept "$python"
    done
    accept "$(uv python find --system "$version" 2>/dev/null)"
done

for python in .venv/bin/python python3 python3.14 python3.12 python3.10; do
    if "$python" -c 'import pip, sys; assert sys.version_info >= (3, 10)' 2>/dev/null; then
        "$python" -m tools.conda "$1" && exit 0
        break
    fi
done

cat >&2 <<MESSAGE
Blender's bpy module needs Python $1 with venv. PATH, pyenv and uv have none, and fetching one takes
a network and a Python from 3.10 with pip. Run one of:
    uv python install $1
    pyenv install $1
    sudo apt-get install python$1 python$1-venv
MESSAGE
exit 1
