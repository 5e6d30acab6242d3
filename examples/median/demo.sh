#!/usr/bin/env bash
# Debugs the example: at the prompt on a terminal, and from commands.txt otherwise.
set -euo pipefail
cd "$(dirname "$0")"
sonde=(node ../../dist/cli/main.cjs)

echo
echo "This program says that the latest response took 950 ms. It took 95."
if [ -t 0 ] && [ -t 1 ]; then
  echo "To find out why, try these, and exit when you are done:"
  sed 's/^/    /' commands.txt
  echo
  exec "${sonde[@]}" debug
fi
echo "Finding out why, with: $(paste -sd ';' commands.txt | sed 's/;/; /g')"
echo
"${sonde[@]}" debug --init commands.txt </dev/null
echo
echo "samples[:] is no copy, so median sorts its caller's slice."
