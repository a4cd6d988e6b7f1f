#!/usr/bin/env bash
# check.sh NAME [ARGUMENT...]: one check of docs/platforms.md, as `make NAME ARGS=...` runs it.
# LEVELS="baseline;avx2" overrides the levels of vector instructions that a check builds.
set -euo pipefail
cd "$(dirname "$0")/../.."
source tests/platforms/steps.sh

NAME=$1
ARGUMENTS=("${@:2}")
WORK=$PWD/build/$NAME
OLDEST_PYTHON=3.11
NEWEST_PYTHON=3.15
FOREIGN_PYTHON=3.14
# The rooms that have kernels, and the torques, which the tape runs.
CORE=(tests/{elliptic,formulas,engine,free,gyrostat,top,points,torques})

unset PYTHONPATH
export OPENBLAS_NUM_THREADS=1

check_long-double() {
  need g++ binutils
  environment "$TOOLS/bin/python"
  native ""
  run_tests tests/platforms -k long_double
}

check_clang() {
  need clang-14 libc++-14-dev libc++abi-14-dev
  environment "$TOOLS/bin/python"
  # On a Mac, a thread has only 512 KiB of stack.
  native "" -DCMAKE_CXX_COMPILER=clang++-14 \
    -DCMAKE_CXX_FLAGS="-stdlib=libc++ -Wframe-larger-than=65536"
  run_tests "${CORE[@]}"
}

check_aarch64() {
  need g++-aarch64-linux-gnu qemu-user
  conda linux-aarch64 "python=$FOREIGN_PYTHON" libstdcxx
  local python=$WORK/conda/bin/emulated
  libraries --python-platform aarch64-manylinux_2_28 --python-version $FOREIGN_PYTHON \
    --target "$WORK/conda/lib/python$FOREIGN_PYTHON/site-packages"
  # This script is its own sys.executable, so that the tests can start other processes. Of the
  # processors on offer, one without SVE or pointer authentication is much the fastest to emulate.
  cat >"$python" <<END
#!/bin/sh
exec qemu-aarch64 -cpu neoverse-n1 -L /usr/aarch64-linux-gnu -0 "$python" "$WORK/conda/bin/python" "\$@"
END
  chmod +x "$python"
  build "" -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
    -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DCMAKE_CXX_FLAGS=-Wno-psabi \
    -DPython_INCLUDE_DIR="$WORK/conda/include/python$FOREIGN_PYTHON"
  RUN=("$python")
  run_tests "${CORE[@]}"
}

check_windows() {
  need clang-14 lld-14 g++-mingw-w64-x86-64-posix wine wine64
  conda win-64 "python=$FOREIGN_PYTHON"
  libraries --python-platform x86_64-pc-windows-msvc --python-version $FOREIGN_PYTHON \
    --target "$WORK/conda/Lib/site-packages"
  # clang compiles; MinGW lends the headers and libraries, which clang 14 does not find by itself.
  local mingw=$(dirname "$(x86_64-w64-mingw32-g++-posix -print-libgcc-file-name)")
  local flags="-femulated-tls -pthread -nostdinc++ -isystem $mingw/include/c++"
  flags+=" -isystem $mingw/include/c++/x86_64-w64-mingw32"
  LDFLAGS="-Wno-unused-command-line-argument -fuse-ld=lld-14 -L$mingw" build "" -DCMAKE_SYSTEM_NAME=Windows \
    -DCMAKE_CXX_COMPILER=clang++-14 -DCMAKE_CXX_COMPILER_TARGET=x86_64-w64-mingw32 \
    -DCMAKE_CXX_FLAGS="$flags" -DPython_INCLUDE_DIR="$WORK/conda/include" \
    -DPython_LIBRARY="$WORK/conda/libs/python${FOREIGN_PYTHON/./}.lib"
  rm -f "$WORK/conda/DLLs/_wmi.pyd" # Wine 8 cannot serve it, and Python does without
  # Microsoft's own C library comes with this Python, and is to be used in place of Wine's.
  export WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml,winedbg.exe,winemenubuilder.exe="
  export WINEPREFIX=$WORK/wine WINEDEBUG=-all
  export PYTHONPATH=Z:$WORK/site WINEPATH=Z:$WORK/conda/Library/bin
  trap 'wineserver --kill || true' EXIT # this prefix's own
  [[ -d $WINEPREFIX ]] || wine winecfg -v win10
  RUN=(wine "$WORK/conda/python.exe")
  # Under Wine, Python starts only if its streams are pipes or a terminal.
  true | run_tests tests 2>&1 | cat
}

check_oldest() {
  need g++
  local python=$TOOLS/bin/python
  if [[ $("$python" --version) != "Python $OLDEST_PYTHON."* ]]; then
    conda linux-64 "python=$OLDEST_PYTHON"
    python=$WORK/conda/bin/python
  fi
  "$python" tests/platforms/oldest.py >"$WORK/pins.txt"
  environment "$python" --constraints "$WORK/pins.txt"
  native "$(widest)"
  run_tests tests
}

check_newest() {
  need g++
  conda linux-64 "python=$NEWEST_PYTHON"
  environment "$WORK/conda/bin/python" --upgrade
  native "$(widest)"
  run_tests tests
}

with_address_sanitizer() {
  need g++
  WORK=$PWD/build/sanitize
  environment "$TOOLS/bin/python"
  # A double that does not fit its integer converts differently on each processor.
  native "$(widest)" -DPOLHODE_SANITIZERS=address,undefined,float-cast-overflow
  preload libasan.so
  # Python never frees some memory, so leaks are not sought.
  export ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:handle_abort=1
  export UBSAN_OPTIONS=print_stacktrace=1
}

check_sanitize() {
  with_address_sanitizer
  run_tests "${CORE[@]}"
}

check_sanitize-threads() {
  need g++
  environment "$TOOLS/bin/python"
  native "$(widest)" -DPOLHODE_SANITIZERS=thread
  preload libtsan.so
  export TSAN_OPTIONS=halt_on_error=1:allocator_may_return_null=1:die_after_fork=0
  run_tests "${CORE[@]}"
}

check_fuzz-tape() {
  with_address_sanitizer
  "${RUN[@]}" tests/fuzz/tapes.py "${ARGUMENTS[@]}"
}

check_fuzz() {
  need g++
  environment "$TOOLS/bin/python" atheris
  native "$(widest)"
  "${RUN[@]}" tests/fuzz/parsers.py "$WORK" "${ARGUMENTS[@]}"
}

check_workflows() {
  conda linux-64 actionlint
  "$WORK/conda/bin/actionlint" .github/workflows/*.yml
  local platform
  for platform in linux macos windows; do
    uv tool run --quiet cibuildwheel --platform $platform --print-build-identifiers | xargs
  done
}

# As users get it: from a wheel built from the source archive, and from the last commit by its URL.
check_installs() {
  need g++ git
  rm -rf "$WORK/dist"
  uv build --quiet --sdist --python "$TOOLS/bin/python" --out-dir "$WORK/dist"
  pip --disable-pip-version-check wheel --quiet --no-deps -w "$WORK/dist" "$WORK"/dist/*.tar.gz
  local source root=$PWD
  OUTSIDE=$(mktemp -d)
  trap 'rm -rf "$OUTSIDE"' EXIT
  cd "$OUTSIDE"
  for source in "$WORK"/dist/*.whl "git+file://$root"; do
    "${PYTHON:-python3}" -m venv --clear env
    env/bin/python -m pip --disable-pip-version-check install --quiet "$source"
    env/bin/polhode --version
    MPLBACKEND=agg env/bin/python "$root/tests/platforms/first_use.py"
    echo "installed and ran: $source"
  done
}

declare -F "check_$NAME" >/dev/null || stop "There is no check named $NAME."
mkdir -p "$WORK"
tools
"check_$NAME"
echo "$NAME: passed in $((SECONDS / 60)) min $((SECONDS % 60)) s"
