"""What MkDocs needs to build pages that also read well in the repository, with nothing from the network.

The README becomes the home page, files outside ``docs`` that a page links to are copied into the site, ``math``
blocks become MathML, and each public package gets a page made from its docstrings.
"""

import functools
import posixpath
import re
from collections.abc import Iterator
from pathlib import Path

import griffe
from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[2]
LINK = re.compile(r"(?<=\]\()[\w./-]+(?=[)#])")
MATH = re.compile(r"^```math\n(.*?)\n```$", re.S | re.M)


def site_path(source: str) -> str:
    """Where a file of the repository lies in the site."""
    if source == "README.md":
        return "index.md"
    return source.removeprefix("docs/") if source.startswith("docs/") else f"repository/{source}"


def source_path(uri: str) -> str:
    """The inverse of `site_path`."""
    if uri == "index.md":
        return "README.md"
    return uri.removeprefix("repository/") if uri.startswith("repository/") else f"docs/{uri}"


def linked_file(link: str, uri: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(source_path(uri)), link))


def public_names(module: griffe.Module) -> dict[str, griffe.Object]:
    members = {str(name): module[str(name)] for name in module.exports}
    return {name: member.final_target if member.is_alias else member for name, member in members.items()}


@functools.cache
def public_modules() -> dict[str, griffe.Module]:
    """By the names that a script uses, such as ``bc.survey``. The source is read, not imported."""

    def below(name: str, module: griffe.Module) -> Iterator[tuple[str, griffe.Module]]:
        members = public_names(module)
        if not all(member.is_module for member in members.values()):
            yield name, module
        for child, member in members.items():
            if member.is_module:
                yield from below(f"{name}.{child}", member)

    return dict(below("bc", griffe.load("bayes_corrosion", search_paths=[ROOT], allow_inspection=False)))


def classes_in(module: griffe.Module) -> Iterator[griffe.Class]:
    for member in module.members.values():
        if member.is_alias or member.is_private:
            continue
        if member.is_module:
            yield from classes_in(member)
        elif member.is_class and member.docstring:
            yield member


def is_answer(member: griffe.Object) -> bool:
    """A fit's class and static methods serve `fit` and `load`, and not the user."""
    return not member.is_private and member.labels.isdisjoint({"classmethod", "staticmethod"})


def results_of(module: griffe.Module) -> list[griffe.Class]:
    """A package's fits, and the classes that its functions and its fits return. They have no public name."""
    if module.parent is None:
        return []
    classes = list(classes_in(module))
    fits = [each for each in classes if each.name.endswith("Fit")]
    methods = [member for fit in fits for member in fit.all_members.values() if is_answer(member)]
    returned = {str(each.returns) for each in (*public_names(module).values(), *methods) if each.is_function}
    named = {member.path for each in public_modules().values() for member in public_names(each).values()}
    return [each for each in classes if (each in fits or each.name in returned) and each.path not in named]


def reference_page(name: str, module: griffe.Module) -> str:
    parts = [
        f"# {name}",
        f"::: {module.path}\n    options: {{members: false, show_root_heading: false, show_root_toc_entry: false}}",
        *(f"::: {member.path}" for member in public_names(module).values() if not member.is_module),
    ]
    if results := results_of(module):
        parts += ["## What they return", *(f"::: {each.path}\n    options: {{heading_level: 3}}" for each in results)]
    return "\n\n".join(parts)


def on_config(config: MkDocsConfig) -> None:
    public_modules.cache_clear()
    ((title, overview),) = config.nav[-1].items()
    config.nav[-1] = {title: [{"Overview": overview}, *({name: f"reference/{name}.md"} for name in public_modules())]}


def on_files(files: Files, config: MkDocsConfig) -> None:
    def add(source: str) -> None:
        if site_path(source) not in files.src_uris and (ROOT / source).is_file():
            files.append(File.generated(config, site_path(source), abs_src_path=str(ROOT / source)))
            follow(files.src_uris[site_path(source)])

    def follow(file: File) -> None:
        if file.is_documentation_page():
            for link in LINK.findall(file.content_string):
                add(linked_file(link, file.src_uri))

    add("README.md")
    for file in list(files):
        follow(file)
    for name, module in public_modules().items():
        files.append(File.generated(config, f"reference/{name}.md", content=reference_page(name, module)))


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    uri = page.file.src_uri

    def relink(link: re.Match[str]) -> str:
        return posixpath.relpath(site_path(linked_file(link[0], uri)), posixpath.dirname(uri) or ".")

    def typeset(block: re.Match[str]) -> str:
        return f'<div class="equation">{convert(block[1], display="block")}</div>'

    return MATH.sub(typeset, LINK.sub(relink, markdown))
