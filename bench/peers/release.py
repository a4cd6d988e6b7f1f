"""Release 1.0, built from this repository's history, and timed in a process of its own."""

import json
import os
import subprocess
import sys
from pathlib import Path

COMMIT = "aa808e1"
_ROOT = Path(__file__).resolve().parents[2]


def folder():
    """Where it is installed: POLHODE_RELEASE, or else under build/ on first use."""
    target = Path(os.environ.get("POLHODE_RELEASE") or _ROOT / "build" / "release")
    if not (target / "polhode").exists():
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", target]
        subprocess.run([*pip, f"git+{_ROOT.as_uri()}@{COMMIT}"], check=True)
    return target


def printed(script, *arguments):
    """What a script under bench/ prints as JSON, when it imports that release."""
    command = [sys.executable, _ROOT / "bench" / script, *arguments]
    return json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": folder()}))
