"""The source leans on nothing that a Mac or Windows lacks."""

import ast
import platform
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import polhode as ph
from support import ROOT

PACKAGE = Path(ph.__file__).parent
CPP = [path for room in ("polhode", "bindings") for path in (ROOT / "cpp" / room).rglob("*pp")]
PYTHON = [*PACKAGE.rglob("*.py"), *(ROOT / "examples").glob("*.py")]
POSIX_MODULES = "fcntl|grp|posix|pty|pwd|readline|resource|syslog|termios|tty"
POSIX_NAMES = (
    r"os\.(sysconf|fork|sched_\w+|get(e?[ug]id|loadavg)|mkfifo|uname|nice|chown|statvfs|killpg"
    r"|p(read|write)|O_NONBLOCK)|signal\.(alarm|setitimer|pause|SIG(ALRM|HUP|KILL|PIPE|QUIT|USR.))"
)


def matches(pattern, paths):
    """The lines that match, but for their comments."""
    assert paths
    return [
        f"{path.name}: {line.strip()}"
        for path in paths
        for line in path.read_text("utf-8").splitlines()
        if re.search(pattern, line.partition("# " if path.suffix == ".py" else "//")[0])
    ]


def test_no_source_names_long_double():
    literal = r"(\d\.\d*|\.\d+|\d[eEpP][-+]?\d+)[lL]\b"
    assert matches(rf"long\s+double|LDBL_|__float(80|128)|{literal}", CPP) == []
    assert matches(r"longdouble|longfloat|float(96|128)|complex(192|256)", PYTHON) == []


@pytest.mark.skipif(
    (platform.system(), platform.machine()) != ("Linux", "x86_64") or not shutil.which("objdump"),
    reason="needs objdump, on x86-64 Linux",
)
def test_no_long_double_reaches_the_machine_code():
    """Here it would take x87 instructions, whose names begin with f. A header could bring some."""
    modules = list(PACKAGE.glob("_*.so"))
    assert len(modules) >= 2
    for module in modules:
        command = ["objdump", "--disassemble", "--no-show-raw-insn", module]
        code = subprocess.check_output(command, text=True)
        assert set(re.findall(r"(?m)^ *[0-9a-f]+:\t(f\w+)", code)) == set(), module.name


def test_the_core_has_no_integer_that_is_narrower_on_windows():
    assert matches(r"(?<!long )(?<!\w)long\b(?! long)(?!.*\")|\b\d+[uU]?[lL]\b|\blround", CPP) == []


def test_no_call_is_for_posix_alone():
    assert matches(rf"^\s*(import|from) ({POSIX_MODULES})\b|\b({POSIX_NAMES})\b", PYTHON) == []
    assert matches(r"#include <(unistd|pthread|dlfcn|sys/\w+)\.h>|\bM_PI", CPP) == []


def test_text_is_never_left_to_the_encoding_of_the_system():
    def is_careless(call):
        name = getattr(call.func, "attr", None) or getattr(call.func, "id", None)
        if any(keyword.arg == "encoding" for keyword in call.keywords):
            return False
        if isinstance(call.func, ast.Name):
            return name == "open" and not any("b" in ast.unparse(a) for a in call.args[1:2])
        return len(call.args) == {"read_text": 0, "write_text": 1}.get(name)

    assert [
        f"{path.name}: {ast.unparse(node)}"
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and is_careless(node)
    ] == []


def test_no_two_files_differ_only_by_case():
    folders = [ROOT / name for name in ("cpp", "docs", "python", "tests")]
    names = [str(path).lower() for folder in folders for path in folder.rglob("*")]
    assert len(names) == len(set(names))
