# Shared by the scripts. Nothing here writes to standard output or reads standard input, which
# belong to the program.

set -euo pipefail
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
source "$ROOT/scripts/lib/packages.sh"

# configure FOLDER [CMAKE_OPTION...]
configure() {
  local folder=$ROOT/$1 log
  shift
  if [[ -e $folder/build.ninja || -e $folder/Makefile ]]; then
    (($# > 0)) || return 0
  elif [[ ! -e $folder/CMakeCache.txt ]]; then
    set -- -G Ninja "$@"
  fi
  log=$(cmake -S "$ROOT" -B "$folder" "$@" 2>&1 </dev/null) || {
    echo "$log" >&2
    return 1
  }
}

# build FOLDER [TARGET...] is silent if there is nothing to do. Runs that start together take turns.
build() {
  local folder=$ROOT/$1
  shift
  (
    flock 9 2>/dev/null || true
    cmake --build "$folder" --parallel "$(getconf _NPROCESSORS_ONLN)" --target "${@:-all}" 2>&1 </dev/null |
      { grep --line-buffered -v -e 'no work to do' -e 'Re-checking globbed' || true; } >&2
  ) 9>"$folder/.lock"
}
