"""Builds the manual as a site: `python docs/site/build.py` leaves it in build/manual.

The pages are plain Markdown, and stay so. They are copied to a staging folder, with the README as
the front page; the navigation, the reference and the gallery are written there. Any warning fails.
"""

import re
import shutil
import sys
from pathlib import Path

import gallery
from sphinx.cmd.build import build_main

import reference

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
# Where links to these lead on the site. Any other file that is no page is offered as a download.
SITE_PAGES = {"README.md": "index.md", "examples": "examples/index.md"}


def relink(text: str, page: Path) -> str:
    """Turn links to the README and to examples into links to their pages."""

    def target(link: re.Match[str]) -> str:
        path = (page.parent / link[1]).resolve()
        if not path.exists():
            return link[0]
        name = path.relative_to(ROOT).as_posix()
        if name in SITE_PAGES:
            return f"](/{SITE_PAGES[name]}"
        if path.parent == ROOT / "examples" and path.suffix == ".py":
            return f"](/examples/{path.stem}.md"
        return link[0]

    return re.sub(r"\]\((?!https?:)([\w./-]+)(?=[)#])", target, text)


def navigation(readme: str) -> str:
    """A section for each table under the README's "Manual", with the pages of its first column."""
    trees = []
    for table in re.findall(r"(?:^\|.*\n)+", readme.partition("\n## Manual\n")[2], re.MULTILINE):
        caption, _, *cells = (row.split("|")[1].strip() for row in table.splitlines())
        links = re.findall(r"\[([^]]+)\]\(/?([^)]+)\.md\)", " ".join(cells))
        entries = "".join(f"{name[0].upper()}{name[1:]} <{page}>\n" for name, page in links)
        trees.append(f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n")
    return "".join(trees)


def copy_linked_files(text: str, page: Path, source: Path) -> None:
    """Those outside docs/. One in Markdown becomes a page that the navigation does not list."""
    for link in re.findall(r"\]\(([\w.][\w./-]*)\)", text):
        path = (page.parent / link).resolve()
        if path.is_file() and not (copy := source / path.relative_to(ROOT)).exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            heading = b"---\norphan: true\n---\n" if path.suffix == ".md" else b""
            copy.write_bytes(heading + path.read_bytes())


def stage(source: Path) -> None:
    """Copy the pages, and the files that they link to."""
    shutil.rmtree(source, ignore_errors=True)
    shutil.copytree(ROOT / "docs", source / "docs", ignore=shutil.ignore_patterns("site"))
    for page in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *(ROOT / "docs").rglob("*.md")]:
        name = page.relative_to(ROOT).as_posix()
        text = relink(page.read_text("utf-8"), page)
        copy_linked_files(text, page, source)
        if name == "README.md":
            text += navigation(text)
        elif name == "docs/api.md":
            text = reference.link_names(text) + reference.write(source / "reference")
        (source / SITE_PAGES.get(name, name)).write_text(text, "utf-8")


def main() -> int:
    site, work = ROOT / "build" / "manual", ROOT / "build" / "manual-work"
    shutil.rmtree(site, ignore_errors=True)
    stage(work / "source")
    gallery.write(ROOT / "examples", work / "runs", work / "source" / "examples")
    options = ["--fail-on-warning", "--fresh-env", "--quiet", "--conf-dir", HERE]
    status = build_main([*map(str, [*options, "-d", work / "trees", work / "source", site])])
    if status == 0:
        print(f"The manual is at {(site / 'index.html').resolve().as_uri()}")
    return status


if __name__ == "__main__":
    sys.exit(main())
