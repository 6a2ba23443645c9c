#!/usr/bin/env bash
# Builds the Windows installer of the last commit under Wine, and installs and tests it there.
#
#     packaging/windows/wine.sh FOLDER [installer | tests [PYTEST-ARGUMENT ...]]
#
# FOLDER takes about 4 GB, and is used again by the next run. The installer is left in dist/.
# It needs micromamba, and on Debian 12:
#     apt install wine wine64 xvfb xauth fonts-liberation fonts-wine gcc-mingw-w64-x86-64-win32 nsis
set -euo pipefail
[ -n "${DISPLAY:-}" ] || exec xvfb-run -a -s "-screen 0 1920x1080x24 -nolisten tcp" "$0" "$@"
# Root could write to read-only files, and some tests need that to fail.
if [ "$(id -u)" = 0 ] && [ "${2:-}" = tests ] && [ -z "${AS_A_USER:-}" ]; then
    AS_A_USER=1 exec setpriv --bounding-set -dac_override "$0" "$@"
fi
root=$(realpath "$(dirname "$0")/../..")
folder=$(realpath -m "${1:?Name a folder to work in.}")
step=${2:-installer}

[ -e "$folder/ready" ] || "$root/packaging/windows/wine-setup.sh" "$folder"
. "$folder/env.sh"
trap '/usr/lib/wine/wineserver -k || true' EXIT
# A copy of its own, since the checkout's .venv is for Linux.
mkdir -p "$folder/source"
find "$folder/source" -mindepth 1 -maxdepth 1 ! -name .venv -exec rm -r {} +
git -C "$root" archive HEAD | tar -x -C "$folder/source"
[ ! -d "$root/../shared" ] || ln -sfn "$(realpath "$root/../shared")" "$folder/shared"
cd "$folder/source"

if [ "$step" = tests ]; then
    w "$PY" main.py --tests "${@:3}"
else
    w "$PY" packaging/build.py bundle
    python3 packaging/build.py installer
    w "$PY" packaging/verify.py installer
    mkdir -p "$root/dist"
    cp dist/*-setup.exe "$root/dist"
fi
