#!/bin/sh
# On Debian and its relatives, install the system packages that Qt's wheels and venv need.
# Without the right to install, print the command. Usage: debian-libraries.sh [python [package...]]
set -eu
command -v dpkg-query >/dev/null 2>&1 || exit 0

offscreen="libgl1 libegl1 libglib2.0-0 libdbus-1-3 libfontconfig1 libfreetype6 libx11-6
    libxkbcommon0 libgssapi-krb5-2 libbrotli1 libzstd1 fonts-dejavu-core"
window="libx11-xcb1 libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-image0
    libxcb-randr0 libxcb-render0 libxcb-render-util0 libxcb-shape0 libxcb-shm0 libxcb-sync1
    libxcb-util1 libxcb-xfixes0 libxcb-xkb1 libxcb-xinerama0"
reports="libnss3 libnspr4 libasound2 libgbm1 libexpat1 libudev1 libxcb-dri3-0 libxcomposite1
    libxdamage1 libxext6 libxfixes3 libxkbfile1 libxrandr2 libxtst6"

installed() {
    dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null | grep -qx installed
}

python=${1:-python3}
[ $# = 0 ] || shift
missing=""
for package in $offscreen $window $reports "$@"; do
    installed "$package" || installed "${package}t64" || missing="$missing $package"
done
"$python" -c "import ensurepip" 2>/dev/null || missing="$missing python3-venv"
[ -n "$missing" ] || exit 0

if [ "$(id -u)" = 0 ]; then
    admin=""
elif sudo -n true 2>/dev/null; then
    admin="sudo -n"
else
    echo "Qt needs system libraries that are missing. Install them with:" >&2
    echo "  sudo apt-get update && sudo apt-get install -y$missing" >&2
    exit 0
fi

$admin apt-get update -qq
packages=""
for package in $missing; do  # Debian 13 and Ubuntu 24.04 renamed some with a t64 suffix
    if apt-cache show "${package}t64" >/dev/null 2>&1; then package="${package}t64"; fi
    packages="$packages $package"
done
$admin env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $packages
