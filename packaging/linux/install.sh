#!/bin/sh
# Installs regdesk for this user, or removes it with --uninstall. Workspaces are never touched.
set -eu

here=$(cd "$(dirname "$0")" && pwd -P)
data=${XDG_DATA_HOME:-$HOME/.local/share}
app=$HOME/.local/lib/regdesk
link=$HOME/.local/bin/regdesk
entry=$data/applications/regdesk.desktop
icon=$data/icons/hicolor/scalable/apps/regdesk.svg
type=$data/mime/packages/regdesk.xml
files="_internal regdesk install.sh regdesk.desktop regdesk.svg regdesk.xml THIRD-PARTY-NOTICES.txt"

remove_from() {
    for file in $files; do rm -rf "${1:?}/$file"; done
    rmdir "$1" 2>/dev/null || true
}

# Copy first and swap after, so that a failed update leaves the old version working.
copy_app() {
    remove_from "$app.new"
    mkdir -p "$app.new" "$app"
    for file in $files; do cp -RP "$here/$file" "$app.new/"; done
    for file in $files; do rm -rf "${app:?}/$file" && mv "$app.new/$file" "$app/"; done
    rmdir "$app.new"
}

case ${1:-} in
"")
    copy_app
    for file in "$link" "$entry" "$icon" "$type"; do mkdir -p "$(dirname "$file")"; done
    ln -sf "$app/regdesk" "$link"
    cp "$app/regdesk.svg" "$icon"
    cp "$app/regdesk.xml" "$type"
    { grep -v '^Exec=' "$app/regdesk.desktop" && printf 'Exec="%s" %%f\n' "$app/regdesk"; } >"$entry"
    echo "regdesk is in your applications menu, and the command is $link"
    echo "To remove it: $app/install.sh --uninstall"
    ;;
--uninstall)
    if [ "$(readlink "$link")" = "$app/regdesk" ]; then rm "$link"; fi
    rm -f "$entry" "$icon" "$type"
    remove_from "$app"
    echo "regdesk is removed. Your workspaces are where you left them."
    ;;
*)
    echo "Usage: $0 [--uninstall]" >&2
    exit 2
    ;;
esac

# Not every desktop has these two, and they only refresh caches.
update-mime-database "$data/mime" >/dev/null 2>&1 || true
update-desktop-database "$data/applications" >/dev/null 2>&1 || true
