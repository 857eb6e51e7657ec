#!/bin/bash
# macOS: double-click this file to open PKB.
cd "$(dirname "$0")" || exit 1

give_up() {
    printf '%s\n' "$@"
    read -r -p "Press Return to close this window. "
    exit 1
}

[ -f start.py ] || give_up "Keep this file in PKB's folder, beside start.py. An alias can go anywhere."

# First the version that suits every Mac.
for name in python3.13 python3.14 python3.15 python3.12 python3.11 python3 python; do
    python=$(command -v "$name") || continue
    # Apple's own is too old, or is only an offer to install Xcode's tools.
    [[ $OSTYPE == darwin* && $python == /usr/bin/* ]] && continue
    if "$python" -c 'import start; start.require_suitable_python()' 2>/dev/null; then
        "$python" start.py "$@" || give_up "" "PKB has stopped. The reason is above."
        exit 0
    fi
done

give_up "PKB needs Python, and this Mac has no version that suits it." \
    "Install Python 3.13 from https://www.python.org/downloads/macos/" \
    "Then double-click this file again."
