"""A page for each script under examples/, with what it draws and prints, and a gallery of them."""

import ast
import html
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import polhode

ARGUMENTS = {"stability_map.py": ["--size", "128"]}
INTRODUCTION = """\
# Examples

What does a whole study look like? Each of these is one script under `examples/`, which prints its
results and leaves its figures in the current folder. They were run to make these pages.
"""


def run(script: Path, folder: Path) -> None:
    """Leave the script's files in `folder`, unless they are newer than it and the package."""
    printed = folder / "printed.txt"
    package = Path(polhode.__file__).parent
    sources = [script, *package.rglob("*.py"), *package.glob("_core*")]
    if printed.exists() and printed.stat().st_mtime > max(s.stat().st_mtime for s in sources):
        return
    print(f"Running {script.name}", flush=True)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    command = [sys.executable, script, *ARGUMENTS.get(script.name, [])]
    environment = os.environ | {"MPLBACKEND": "agg", "PYTHONUTF8": "1"}
    printed.write_bytes(subprocess.check_output(command, cwd=folder, env=environment))


def write(examples: Path, runs: Path, pages: Path) -> None:
    """Run the examples in `runs`, and write their pages and the gallery in `pages`."""
    cards, scripts = [], sorted(examples.glob("*.py"))
    for script in scripts:
        name, folder = script.stem, runs / script.stem
        run(script, folder)
        (pages / name).mkdir(parents=True)
        shutil.copy(script, pages / name)
        drawn = sorted(folder.glob("*.png"), key=lambda figure: figure.stat().st_mtime_ns)
        figures = [Path(shutil.copy(figure, pages / name)).name for figure in drawn]

        code = script.read_text("utf-8")
        tree = ast.parse(code)
        about = html.escape(ast.get_docstring(tree) or "", quote=False)
        body = "\n".join(code.splitlines()[tree.body[0].end_lineno :]).strip()
        title = name.replace("_", " ").capitalize()
        command = " ".join([f"python examples/{script.name}", *ARGUMENTS.get(script.name, [])])
        parts = [
            f"# {title}",
            about,
            f"`{command}` draws:",
            *(f"![{title}: {figure}]({name}/{figure})" for figure in figures),
            "## What it prints",
            f"````text\n{(folder / 'printed.txt').read_text('utf-8').rstrip()}\n````",
            f"## The script\n\n[Download {script.name}]({name}/{script.name})",
            f"````python\n{body}\n````\n",
        ]
        (pages / f"{name}.md").write_text("\n\n".join(parts), "utf-8")
        summary = re.sub(r"\s+", " ", about.partition("\n\n")[0])
        cards.append(f"- [![]({name}/{figures[0]}) **{title}**]({name}.md) {summary}")

    entries = "\n".join(script.stem for script in scripts)
    parts = [INTRODUCTION, "````{container} gallery", *cards, "````"]
    parts.append(f"\n```{{toctree}}\n:hidden:\n\n{entries}\n```\n")
    (pages / "index.md").write_text("\n".join(parts), "utf-8")
