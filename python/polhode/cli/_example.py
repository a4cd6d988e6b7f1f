"""`polhode example`: the built-in scenarios."""

from __future__ import annotations

import argparse
import os
import re
from pathlib import Path
from typing import Any

from ..base._arrays import show
from ..base._errors import InputError
from ..base._paths import suggestion
from ..scenarios._sections import as_word, read_toml


def register(subparsers: Any) -> None:
    """Add the command."""
    summary = "list the built-in scenarios, or print one"
    parser = subparsers.add_parser("example", help=summary, description=summary)
    parser.add_argument("name", nargs="?", metavar="NAME", help="the scenario to print")
    parser.set_defaults(handler=_example)


def find_scenario(name: str) -> str | Path:
    """The file `name`, or where there is none, the built-in scenario of that name."""
    if os.path.isfile(name):
        return name
    scenarios = _built_in()
    if name not in scenarios and is_bare_word(name):
        raise InputError(
            f"{show(name)} is neither a file nor a built-in scenario. {suggestion(name, scenarios)}"
        )
    return scenarios.get(name, name)


def is_bare_word(name: str) -> bool:
    """Whether `name` has no folder or suffix and names nothing here, as a built-in's would."""
    return bool(re.fullmatch(r"[\w-]+", name)) and not os.path.lexists(name)


def _built_in() -> dict[str, Path]:
    return {
        path.stem: path for path in sorted(Path(__file__).with_name("scenarios").glob("*.toml"))
    }


def _example(arguments: argparse.Namespace) -> None:
    scenarios = _built_in()
    if arguments.name is not None:
        name = as_word("scenario", arguments.name, scenarios)
        print(scenarios[name].read_text(encoding="utf-8"), end="")
        return
    width = max(map(len, scenarios))
    for name, path in scenarios.items():
        print(f"{name:{width}}  {read_toml(path)['title']}")
