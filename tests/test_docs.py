"""The manual's Python examples run, its links lead somewhere, and its reference is whole."""

import re
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import markdown
import pytest

import chophouse

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def examples(page):
    """Each Python block, padded so that a traceback gives its line in the page."""
    text = page.read_text("utf-8")
    blocks = re.finditer(r"```python\n(.*?)```", text, re.S)
    return ["\n" * text.count("\n", 0, block.start(1)) + block[1] for block in blocks]


def documented(page):
    """The objects whose docstrings mkdocstrings puts on a page."""
    return re.findall(r"^::: (\S+)$", page.read_text("utf-8"), re.M)


class Rendered(HTMLParser):
    """A page's anchors, and the addresses of its links and images."""

    def __init__(self, page):
        super().__init__()
        self.anchors, self.addresses = set(documented(page)), []
        extensions = ["fenced_code", "tables", "toc"]
        self.feed(markdown.markdown(page.read_text("utf-8"), extensions=extensions))

    def handle_starttag(self, tag, attrs):
        self.anchors |= {value for key, value in attrs if key == "id"}
        self.addresses += [value for key, value in attrs if key in ("href", "src")]


def broken_links(page):
    def leads_somewhere(address):
        scheme, _, path, _, anchor = urlsplit(address)
        if scheme:
            return True
        target = page.parent / unquote(path) if path else page
        return target.exists() and (not anchor or anchor in Rendered(target).anchors)

    return [address for address in Rendered(page).addresses if not leads_somewhere(address)]


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=name_of)
def test_examples_run_in_order(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for code in examples(page):
        exec(compile(code, str(page), "exec"), namespace)
        assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    assert broken_links(page) == []


def test_a_missing_page_anchor_or_image_is_noticed(tmp_path):
    (tmp_path / "other.md").write_text("## Whole grids (`grids`)\n")
    page = tmp_path / "page.md"
    page.write_text(
        "# Top\n\n[a](#top) [b](other.md#whole-grids-grids)\n"
        "[c](gone.md) [d](other.md#whole-grids) [e](#bottom) ![f](gone.png)\n"
    )
    assert broken_links(page) == ["gone.md", "other.md#whole-grids", "#bottom", "gone.png"]


def test_the_reference_has_every_public_name_once():
    listed = documented(ROOT / "docs/using/reference.md")
    assert sorted(listed) == sorted(f"chophouse.{name}" for name in chophouse.__all__)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_source_files_that_a_page_names_exist(page):
    named = re.findall(r"`(\w+/[\w/]+\.(?:pyi?|toml))`", page.read_text("utf-8"))
    assert [path for path in named if not (ROOT / path).exists()] == []
