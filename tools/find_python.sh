#!/bin/sh
# Print the path of a working Python of the given version, such as 3.11.
# This is shell because the machine's default Python may be too old for the other tools.
version=$1

# Running a candidate is the only real test: pyenv's shims exist for inactive versions too,
# and Debian's Python comes without ensurepip.
accept() {
    "$1" -c "
import ensurepip, sys, venv
assert '%d.%d' % sys.version_info[:2] == '$version'
print(sys.executable)" 2>/dev/null && exit 0
}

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

cat >&2 <<MESSAGE
Blender's bpy module needs Python $version with venv, and PATH, pyenv and uv have none. Run one of:
    uv python install $version
    pyenv install $version
    sudo apt-get install python$version python$version-venv
MESSAGE
exit 1
