"""Prints each lower bound that pyproject.toml sets for users, as a pin."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
extras = [project["optional-dependencies"][name] for name in ("mesh", "excel", "orbit")]
for requirements in (project["dependencies"], *extras):
    print(*(each.replace(">=", "==") for each in requirements if ">=" in each), sep="\n")
# That matplotlib uses what later releases of these two deprecate, and a warning fails a test.
print("pyparsing<3.2", "pillow<11", sep="\n")
