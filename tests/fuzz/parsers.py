"""Fuzzes the readers of `targets.py` with Atheris, guided by coverage: `make fuzz`.

Each distinct fault leaves its input and its traceback in FOLDER/faults. The inputs that reached new
code stay in FOLDER/corpus, so a later run goes on from there.
"""

import argparse
import hashlib
import os
import re
import shutil
import subprocess
import sys
import traceback
import warnings
from pathlib import Path
from random import Random

import atheris

TESTS = Path(__file__).resolve().parent.parent
LONGEST = 4096
NUMBER = re.compile(rb"-?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?")
WORD = re.compile(rb"[A-Za-z_]+|\"[^\"\n]*\"|\[[^][]*\]")
AWKWARD = [
    *"0 -0 -1 1e308 -1e308 1e999 1e-320 1e-999 1e160 nan inf 2147483648 9223372036854775808 1,5 "
    '1.000,5 1_0 0x10 ² ٣ −1 1e . "" [] [[]] {} true null'.encode().split(),
    b"",
    b"9" * 400,
    b"1e" + b"9" * 30,
]


def mutate(data, longest, seed):
    """Changes of whole numbers, words and lines get further into a text than those of bytes."""
    rng = Random(seed)
    head, text, draw = data[:1], data[1:], rng.random()
    found = list((NUMBER if draw < 0.3 else WORD).finditer(text))
    if draw < 0.45 and found:
        old = rng.choice(found)
        new = rng.choice(AWKWARD) if rng.random() < 0.6 else rng.choice(found)[0]
        return (head + text[: old.start()] + new + text[old.end() :])[:longest]
    if draw < 0.6:
        lines = text.split(b"\n")
        first = rng.randrange(len(lines))
        lines[first : first + rng.randrange(3)] = rng.choices(lines, k=rng.randrange(3))
        return (head + b"\n".join(lines))[:longest]
    return atheris.Mutate(data, longest)


def keep(corpus, kind, content):
    """An input is one byte that picks the suffix, and then the file."""
    if 0 < len(content) < LONGEST:
        (corpus / hashlib.sha1(content).hexdigest()).write_bytes(bytes([kind]) + content)


def gather(name, folder):
    """Runs the target's tests, and keeps each file that they read."""
    import pytest
    from targets import TARGETS

    target, corpus, scratch = TARGETS[name], folder / "corpus" / name, folder / "scratch"
    suffixes = target.suffixes.split()
    corpus.mkdir(parents=True)

    def watch(event, arguments):
        if event == "open" and arguments[1] == "r" and str(arguments[0]).startswith(str(scratch)):
            path = Path(arguments[0])
            if path.suffix in suffixes and path.is_file() and path.stat().st_size < LONGEST:
                descriptor = os.open(path, os.O_RDONLY)  # has no mode, so it is not watched
                keep(corpus, suffixes.index(path.suffix), os.read(descriptor, LONGEST))
                os.close(descriptor)

    for example in target.examples:
        keep(corpus, 0, example.encode())
    if target.tests:
        sys.addaudithook(watch)
        tests = [str(TESTS / each) for each in target.tests.split()]
        pytest.main(["-q", "-p", "no:cacheprovider", f"--basetemp={scratch}", *tests])
    assert any(corpus.iterdir()), f"{name} has no first inputs"


def fuzz(name, folder, seconds):
    with atheris.instrument_imports(include=["polhode"], enable_loader_override=False):
        from targets import TARGETS

        import polhode as ph

        for public in ph.__all__:  # rooms load on first use
            if public != "plot":
                getattr(ph, public)

    target = TARGETS[name]
    suffixes = target.suffixes.split()
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", ph.PolhodeWarning)

    def try_one(data):
        path = folder / "scratch" / f"{name}{suffixes[sum(data[:1]) % len(suffixes)]}"
        path.write_bytes(data[1:])
        try:
            target.read(path)
        except ph.InputError:
            pass
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            ours = [f for f in frames if f.filename.startswith(ph.__path__[0])]
            place = ours[-1] if ours else frames[1]
            fault = f"{name}-{type(error).__name__}-{Path(place.filename).stem}-{place.lineno}"
            if isinstance(error, AssertionError):  # wrong answers all show in one place
                fault += f"-{len(data) % 20}"
            (folder / "faults" / f"{fault}{path.suffix}").write_bytes(data[1:])
            (folder / "faults" / f"{fault}.log").write_text(traceback.format_exc(), "utf-8")

    options = {
        "max_total_time": seconds,
        "max_len": LONGEST,
        "len_control": 0,
        "timeout": 30,
        "rss_limit_mb": 4096,
        "artifact_prefix": f"{folder}/faults/{name}-",
    }
    flags = [f"-{key}={value}" for key, value in options.items()]
    atheris.Setup([name, *flags, str(folder / "corpus" / name)], try_one, custom_mutator=mutate)
    atheris.Fuzz()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="the targets, if not all")
    parser.add_argument("--seconds", type=int, default=60, help="for each target")
    parser.add_argument("--step", choices=["gather", "fuzz"], help=argparse.SUPPRESS)
    options = parser.parse_intermixed_args()
    folder = options.folder.resolve()
    if options.step == "gather":
        return gather(*options.names, folder)
    if options.step == "fuzz":
        return fuzz(*options.names, folder, options.seconds)

    from targets import TARGETS

    shutil.rmtree(folder / "faults", ignore_errors=True)
    for each in ("faults", "scratch"):
        (folder / each).mkdir(exist_ok=True)
    failed = False
    for name in options.names or TARGETS:
        # Atheris ends the process that it runs in, so each step has its own.
        command = [sys.executable, __file__, folder, name, f"--seconds={options.seconds}", "--step"]
        if not (folder / "corpus" / name).exists():
            subprocess.run([*command, "gather"], check=True)
        done = subprocess.run([*command, "fuzz"], capture_output=True, errors="replace")
        failed |= done.returncode != 0
        ending = done.stderr.splitlines()[-40 if done.returncode else -1 :]
        print(f"{name}:", "\n".join(ending), flush=True)
    faults = sorted(str(path) for path in (folder / "faults").iterdir())
    sys.exit("\n".join(["Faults:", *faults]) if faults or failed else 0)


if __name__ == "__main__":
    main()
