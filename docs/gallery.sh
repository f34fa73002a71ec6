#!/usr/bin/env bash
# Makes the README's gallery. It needs fernlight and ImageMagick on the PATH.
set -euo pipefail
declare folder scene
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT
declare -a pictures=()
for scene in fern mandala dragon plumes leaf nautilus tetrahedron lace; do
    fernlight "$scene" --size 600x600 --quality 400 --export "$folder/$scene.png"
    pictures+=("$folder/$scene.png")
done
montage "${pictures[@]}" -tile 4x2 -geometry 300x300+2+2 -background black -strip -quality 85 "$(dirname "$0")/gallery.jpg"
