"""Measure polhode beside its peers, and print a Markdown table.

    python bench/run.py                     every row, in a few minutes
    python bench/run.py heavy points        some of them; --list gives the names
    python bench/run.py --simd avx2         at another level of vector instructions

A ratio counts only if our error is no worse than the peer's, or than the one that the row states.
The integrator meets heyoka twice: both at their defaults, and both at the loosest `tol` allowed.
"""

import argparse
import importlib
import os
from pathlib import Path

COLUMNS = (
    *("row", "time", "error", "peer", "peer's time", "peer's error", "peer's compile time"),
    *("ratio", "must reach", "aim", "verdict"),
)


def duration(seconds, unit=""):
    if seconds is None:
        return ""
    scales = (1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")
    scale, symbol = next((pair for pair in scales if seconds >= pair[0]), scales[-1])
    return f"{figure(seconds / scale)} {symbol}" + (f" a {unit}" if unit else "")


def figure(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def verdict(row, must):
    if not row.accurate:
        return "**not accurate enough**"
    if row.ratio >= row.aim:
        return "aim reached"
    return "reached" if row.ratio >= must else "**missed**"


def cells(row, level):
    error = f"{row.error:.1e}" + (f" (≤ {row.stated_error:.2g})" if row.stated_error else "")
    ours = row.name, duration(row.seconds, row.unit), error
    if not row.peer:
        return (*ours, *[""] * 6, row.aim, "")
    peer_error = "" if row.peer_error is None else f"{row.peer_error:.1e}"
    peer = row.peer, duration(row.peer_seconds, row.unit), peer_error, duration(row.compile_seconds)
    # The targets are for AVX2 and AVX-512. With narrower vectors a row has to match its peer.
    must = min(row.must, 1) if level == "baseline" else row.must
    ratios = [f"{figure(ratio)}×" for ratio in (row.ratio, must, row.aim)]
    return (*ours, *peer, *ratios, verdict(row, must))


def print_line(cells):
    print("|", " | ".join(cells), "|", flush=True)


def configure(simd):
    """Settings that the libraries read as they are imported. Returns the level in use."""
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    if simd:
        os.environ["POLHODE_SIMD"] = simd
    from polhode import _native

    # Numba gets the same instructions as we do. heyoka has no switch that denies it AVX-512.
    if _native.level() == "avx2":
        os.environ |= {"NUMBA_CPU_NAME": "skylake", "NUMBA_CPU_FEATURES": ""}
    elif _native.level() == "avx512":
        from llvmlite.binding import get_host_cpu_features

        os.environ["NUMBA_CPU_FEATURES"] = get_host_cpu_features().flatten() + ",-prefer-256-bit"
    return _native.level()


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("rows", nargs="*", help="the benchmarks to run; by default all")
    parser.add_argument("--list", action="store_true", help="print their names")
    parser.add_argument("--simd", choices=("baseline", "avx2", "avx512"))
    options = parser.parse_args()
    try:
        level = configure(options.simd)
    except ValueError as error:
        parser.error(str(error))
    from timing import machine

    benchmarks = {}
    for path in sorted(Path(__file__).parent.glob("rows*.py")):
        benchmarks |= importlib.import_module(path.stem).BENCHMARKS

    if options.list:
        print(*benchmarks, sep="\n")
        return
    if unknown := [name for name in options.rows if name not in benchmarks]:
        parser.error(f"there is no row {unknown[0]!r}; choose from {', '.join(benchmarks)}")
    print(machine("numpy", "scipy", "heyoka", "numba"), end=".\n\n")
    print_line(COLUMNS)
    print_line(["---"] * len(COLUMNS))
    for name in options.rows or benchmarks:
        for row in benchmarks[name]():
            print_line(cells(row, level))


if __name__ == "__main__":
    main()
