"""The manual's examples run, its commands exist, and its links lead somewhere."""

import inspect
import re
import runpy
import shlex

import click
import pytest
from manual_pages import ROOT, blocks, run_programs

import w2blp
from w2blp.cli.main import main

PAGES = sorted((ROOT / "docs").rglob("*.md"))
# test_installing.py follows the tutorial, from the wheel.
WITH_EXAMPLES = [
    page
    for page in (ROOT / "README.md", *PAGES)
    if blocks(page, "python", "sh") and page.stem != "tutorial"
]
every_page = pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda p: p.stem)


@pytest.mark.slow
@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda p: p.stem)
def test_examples_run_in_order_and_their_models_can_be_saved(page, tmp_path, monkeypatch):
    models, begin = [], w2blp.Model.__init__

    def remember(model, *arguments, **keywords):
        begin(model, *arguments, **keywords)
        models.append(model)

    monkeypatch.setattr(w2blp.Model, "__init__", remember)
    run_programs(page, tmp_path, monkeypatch)
    for region in [model.to_instance() for model in models]:
        region.save(path := tmp_path / "model.json", overwrite=True)
        assert w2blp.load(path) == region


@every_page
def test_commands_that_need_other_data_have_the_options_shown(page):
    for _, code in blocks(page, "console"):
        for line in re.findall(r"^\$ w2blp (.*)", code.replace("\\\n", " "), re.MULTILINE):
            command, words = main, shlex.split(line, comments=True)
            while isinstance(command, click.Group):
                command = command.get_command(None, words.pop(0))
            known = {name for option in command.params for name in option.opts}
            assert {word for word in words if word.startswith("-")} <= known, line


@every_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings}


def test_the_files_that_illustrate_the_formats_have_plans(tmp_path):
    for _, text in blocks(ROOT / "docs" / "reference" / "format.md", "json"):
        (tmp_path / "region.json").write_text(text)
        assert w2blp.solve(w2blp.load(tmp_path / "region.json")).open.digester


def test_every_page_is_in_the_index():
    index, docs = (ROOT / "docs" / "index.md").read_text(), ROOT / "docs"
    unlisted = [page.stem for page in PAGES if f"({page.relative_to(docs)})" not in index]
    assert unlisted == ["index"]


def test_the_reference_pages_are_current():
    fill_in = runpy.run_path(ROOT / "docs" / "generated.py")["fill_in"]
    stale = [page.name for page in PAGES if fill_in(text := page.read_text("utf-8")) != text]
    assert stale == [], "run: python docs/generated.py"


def test_every_public_name_is_documented():
    page = (ROOT / "docs" / "reference" / "python.md").read_text("utf-8")
    listed = set(re.findall(r"^#+ (?:w2blp\.)?(\w+)$", page, re.MULTILINE))
    assert {*w2blp.__all__, *w2blp._MODULES} - listed == {"__version__"}
    modules = [w2blp, *(getattr(w2blp, name) for name in w2blp._MODULES)]
    public = [getattr(module, name) for module in modules for name in module.__all__]
    public += [
        member
        for each in filter(inspect.isclass, public)
        for name, member in vars(each).items()
        if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, property))
    ]
    # A dataclass with no docstring is given its signature.
    assert [each for each in public if re.fullmatch(r"(\w+\(.*)?", each.__doc__ or "")] == []


def test_the_citation_is_of_this_version():
    assert f"\nversion: {w2blp.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
