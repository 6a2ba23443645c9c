#!/usr/bin/env bash
# wine-setup.sh FOLDER: a Windows Python with regdesk's pinned wheels, under Debian's Wine 8.
# It writes FOLDER/env.sh, which defines `w` (run a Windows program) and $PY. wine.sh calls it.
set -euo pipefail
constraints=$(realpath "$(dirname "$0")/../constraints.txt")
mkdir -p "$1"
cd "$1"
windows_path() { echo "Z:${1//\//\\}"; }

conda=(micromamba create -y -q -r "$PWD/mamba" --platform win-64 -c conda-forge --override-channels)
"${conda[@]}" -p "$PWD/python" python=3.11
"${conda[@]}" -p "$PWD/icu" --no-deps icu=78
rm -rf python/lib
cp python/LICENSE_PYTHON.txt python/LICENSE.txt # the name that python.org's builds use

# Wine is given no package index: its pip reads this folder.
python3 -m pip download -q --platform win_amd64 --python-version 3.11 --only-binary :all: \
    --no-deps -d wheels -r "$constraints"

cat >env.sh <<END
export WINEPREFIX='$PWD/prefix' WINEARCH=win64 WINEDEBUG=-all LANG=C.UTF-8
export WINEDLLOVERRIDES='mscoree=;mshtml=;winedbg.exe=d;winemenubuilder.exe=d;ucrtbase=n,b;mscms=n'
export WINEPATH='$(windows_path "$PWD/python");$(windows_path "$PWD/python/Library/bin")'
export PIP_NO_INDEX=1 PIP_FIND_LINKS='$(windows_path "$PWD/wheels")' PIP_CONFIG_FILE=nul
PY='$PWD/python/python.exe'
# Python cannot start if Wine's standard output is a Unix file, so it always goes through a pipe.
w() { /usr/lib/wine/wine64 "\$@" </dev/null 2>&1 | cat; return "\${PIPESTATUS[0]}"; }
END
. ./env.sh
w wineboot -i
w winecfg -v win10
/usr/lib/wine/wineserver -w

# Four parts of Windows that Wine 8 lacks. They stay in Wine's own folder, out of the bundle.
system=$WINEPREFIX/drive_c/windows/system32
compile() { x86_64-w64-mingw32-gcc -shared -o "$system/$1" "${@:2}"; }
rm -f "$system/mscms.dll" "$system/ucrtbase.dll"
cp python/ucrtbase.dll icu/Library/bin/icu{uc,dt}78.dll "$system"
cat >random.c <<'END'
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID, ULONG);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE p, SIZE_T n) { return SystemFunction036(p, n); }
END
compile bcryptprimitives.dll random.c -ladvapi32
for name in GetColorProfileFromHandle CloseColorProfile WcsCreateIccProfile OpenColorProfileW; do
    echo "__declspec(dllexport) void *$name(void) { return 0; }"
done >colour.c
compile mscms.dll colour.c
python3 -m zipfile -e wheels/[Pp]y[Ss]ide6_[Ee]ssentials-*.whl qt
{
    printf 'LIBRARY icuuc.dll\nEXPORTS\n'
    x86_64-w64-mingw32-objdump -p qt/PySide6/Qt6Core.dll | grep -oE '(ucnv|UCNV)_\w+' | sort -u |
        sed 's/.*/&=icuuc78.&_78/'
} >icuuc.def
rm -r qt
: >empty.c
compile icuuc.dll empty.c icuuc.def
cp /usr/share/fonts/truetype/liberation/LiberationSans-*.ttf "$WINEPREFIX/drive_c/windows/Fonts/"
touch ready
