"""A page for each public module and name, from `__all__` and the docstrings."""

import inspect
import re
from pathlib import Path
from types import ModuleType

import polhode


def public_modules() -> list[ModuleType]:
    offered = (getattr(polhode, name) for name in polhode.__all__)
    return [polhode, *filter(inspect.ismodule, offered)]


def public_names(module: ModuleType) -> dict[str, object]:
    """Its functions and classes, by their full names."""
    items = {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    return {name: item for name, item in items.items() if callable(item)}


def write(folder: Path) -> str:
    """Write the pages, and return the Markdown that puts them in the navigation."""
    folder.mkdir(parents=True)
    for module in public_modules():
        items, title = public_names(module), module.__name__
        lines = [title, "=" * len(title), "", f".. automodule:: {title}", ""]
        for heading, are_classes in [("Functions", False), ("Classes", True)]:
            names = [name for name in items if inspect.isclass(items[name]) == are_classes]
            if names:
                lines += [f".. rubric:: {heading}", "", ".. autosummary::", "   :nosignatures:", ""]
                lines += [*(f"   {name.rpartition('.')[2]}" for name in names), ""]
        lines += [".. toctree::", "   :hidden:", ""]
        for name, item in items.items():
            # On some file systems `Fit` and `fit` would be one file.
            page = f"{name}-class" if inspect.isclass(item) else name
            (folder / f"{page}.rst").write_text(_page(name, item), "utf-8")
            lines.append(f"   {name.rpartition('.')[2]} <{page}>")
        (folder / f"{title}.rst").write_text("\n".join([*lines, ""]), "utf-8")
    entries = "".join(f"/{folder.name}/{module.__name__}\n" for module in public_modules())
    return f"\n```{{toctree}}\n:hidden:\n\n{entries}```\n"


def _page(name: str, item: object) -> str:
    module, _, short = name.rpartition(".")
    head = f"{name}\n{'=' * len(name)}\n\n.. currentmodule:: {module}\n\n"
    if not inspect.isclass(item):
        return f"{head}.. autofunction:: {short}\n"
    options = "   :members:\n   :inherited-members: BaseException, tuple, list\n"
    return f"{head}.. autoclass:: {short}\n{options}   :special-members: __call__, __getitem__\n"


def link_names(text: str) -> str:
    """Link each piece of code that starts with a public name to that name's page."""
    known = [name for module in public_modules() for name in public_names(module)]
    known += [module.__name__ for module in public_modules()]

    def link_line(line: str) -> str:
        # A row that names a module lists that module's names.
        room = re.match(r"\| \[?`(polhode\.\w+)`", line)

        def link(code: re.Match[str]) -> str:
            tried = [f"{room[1]}.{code[1]}"] if room else []
            tried += [f"polhode.{code[1]}", code[1]]
            name = next((name for name in tried if name in known), None)
            return f"[{code[0]}](#{name})" if name else code[0]

        return re.sub(r"(?<!\[)`([\w.]+)[^`]*`(?!\])", link, line)

    return "\n".join(map(link_line, text.split("\n")))
