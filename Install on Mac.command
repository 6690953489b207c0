#!/bin/bash
# Double-click this file to install or upgrade Charlie XL. It finds a Python, and bootstrap.py does the rest.
# It must run in bash 3.2, which is the one that a Mac has.

bootstrap="$(dirname "$0")/charlie_xl/excel/setup/bootstrap.py"

find_python() {
  local on_path folder python
  IFS=: read -r -a on_path <<<"$PATH"
  # A double-clicked script may get a bare PATH, so the folders of python.org, Homebrew and MacPorts come first.
  for folder in /Library/Frameworks/Python.framework/Versions/3.*/bin /opt/homebrew/bin /usr/local/bin /opt/local/bin "${on_path[@]}"; do
    # Apple's python3 is too old, and without the developer tools it opens a window that offers them.
    [[ $folder -ef /usr/bin ]] && continue
    for python in "$folder"/python3 "$folder"/python3.[1-9][0-9]; do
      if [[ -x $python ]] && "$python" -I "$bootstrap" --check </dev/null >/dev/null 2>&1; then
        echo "$python"
        return 0
      fi
    done
  done
  return 1
}

status=1
if [[ ! -f $bootstrap ]]; then
  echo "This file needs the rest of the Charlie XL folder. Double-click the zip file to extract it, and double-click this file in the new folder."
elif python=$(find_python); then
  "$python" -I -X utf8 "$bootstrap"
  status=$?
else
  echo "Install Python 3.11 or later from https://www.python.org/downloads/, and double-click this file again."
fi

echo
echo "Press Return to finish."
read -r
exit "$status"
