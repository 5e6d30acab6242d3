#!/bin/sh
# What npm runs to pack a checkout, or to install one from a folder or a git URL.
set -eu

# pacote is the part of npm that clones. It would leave a link to the clone, and then delete that.
if [ -n "${_PACOTE_NO_PREPARE_-}" ] && [ "${npm_config_global-}" = true ] &&
  [ "${npm_config_install_links-}" != true ]; then
  echo "To install sonde globally from a git URL, add --install-links to the npm command." >&2
  exit 1
fi

# npm installs the compiler for none of these but a local install from a git URL.
[ -e node_modules/.bin/tsc ] || npm ci --ignore-scripts --include=dev --global=false --dry-run=false
npm run --silent build
