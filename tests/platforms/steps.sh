# The steps that the checks share. Each check works in $WORK, and repeats only what has changed.

TOOLS=$PWD/build/tools

stop() {
  echo "$*" >&2
  exit 1
}

# Debian's packages, installed if that needs no password.
need() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This check is written for Debian 12, and needs the likes of: $*" >&2
    return
  fi
  local package missing=()
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || stop "This check needs: sudo apt-get install ${missing[*]}"
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# conda PLATFORM PACKAGE...: conda-forge's packages, in $WORK/conda.
conda() {
  local stamp=$WORK/conda/.packages
  [[ -f $stamp && $(<"$stamp") == "$*" ]] && return
  command -v micromamba >/dev/null ||
    stop "This check needs micromamba (https://mamba.readthedocs.io), to install: ${*:2}"
  rm -rf "$WORK/conda"
  CONDA_OVERRIDE_GLIBC=2.36 CONDA_OVERRIDE_WIN=10 MAMBA_ADD_PIP_AS_PYTHON_DEPENDENCY=false \
    micromamba create --quiet --yes --no-pyc --prefix "$WORK/conda" \
    --override-channels --channel conda-forge --platform "$@"
  echo "$*" >"$stamp"
}

tools() {
  if [[ ! -f $TOOLS/.complete ]]; then
    "${PYTHON:-python3}" -m venv "$TOOLS"
    "$TOOLS/bin/python" -m pip --disable-pip-version-check install --quiet uv cmake ninja pybind11
    touch "$TOOLS/.complete"
  fi
  export PATH=$TOOLS/bin:$PATH
}

# All that the tests import but polhode itself. The arguments go to uv.
libraries() {
  uv pip install --quiet --only-binary :all: --no-binary polhode \
    --requirements pyproject.toml --extra test "$@"
}

# environment PYTHON [ARGUMENT...]: $WORK/env, for a Python that runs here.
environment() {
  [[ -x $WORK/env/bin/python ]] || uv venv --quiet --clear --python "$1" "$WORK/env"
  libraries --python "$WORK/env" "${@:2}"
}

# The widest level of vector instructions that this processor has.
widest() {
  if grep -qsw avx512vl /proc/cpuinfo; then echo avx512
  elif grep -qsw avx2 /proc/cpuinfo; then echo avx2
  else echo baseline
  fi
}

# build LEVELS [ARGUMENT...]: the package, in $WORK/site. The arguments go to CMake.
build() {
  local cache=()
  if command -v ccache >/dev/null; then
    cache=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache -DCMAKE_DISABLE_PRECOMPILE_HEADERS=ON)
  fi
  cmake -S . -B "$WORK" -G Ninja --log-level=WARNING -DPOLHODE_WERROR=ON "${cache[@]}" \
    -DPOLHODE_LEVELS="${LEVELS-$1}" -Dpybind11_DIR="$(pybind11-config --cmakedir)" "${@:2}"
  cmake --build "$WORK" -- --quiet -k 0
  rm -rf "$WORK/site"
  mkdir "$WORK/site"
  tar -C python --exclude='*.so' --exclude=__pycache__ -c polhode | tar -C "$WORK/site" -x
  cmake --install "$WORK" --prefix "$WORK/site" >/dev/null
  export PYTHONPATH=$WORK/site
}

# native LEVELS [ARGUMENT...]: the same, for the Python of $WORK/env.
native() {
  build "$@" -DPython_EXECUTABLE="$WORK/env/bin/python"
  RUN=("$WORK/env/bin/python")
}

# Runs pytest with $RUN, on the user's arguments if there are any and else on these.
run_tests() {
  ((${#ARGUMENTS[@]} == 0)) || set -- "${ARGUMENTS[@]}"
  "${RUN[@]}" tests/platforms/describe.py
  "${RUN[@]}" -m pytest -q -p no:cacheprovider "$@"
}

# Python is not built with a sanitizer, so its runtime must be loaded first, and with it the C++
# library, whose exceptions it intercepts. GCC 12's runtimes can fail under address randomisation.
preload() {
  local runtime=$(g++ -print-file-name="$1") library=$(g++ -print-file-name=libstdc++.so)
  RUN=(setarch --addr-no-randomize env LD_PRELOAD="$runtime $library" "${RUN[@]}")
  export PYTEST_ADDOPTS="--capture=sys ${PYTEST_ADDOPTS-}" # or a report would die with the process
}
