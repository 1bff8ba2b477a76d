"""Runs the examples in the package's docstrings and in the manual, and checks the stub."""

import doctest
import importlib
import pkgutil
import re
from pathlib import Path

import pytest

import kleene

ROOT = Path(__file__).resolve().parents[2]


def test_docstrings():
    names = ["kleene", *(each.name for each in pkgutil.iter_modules(kleene.__path__, "kleene."))]
    outcomes = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert sum(each.failed for each in outcomes) == 0 < sum(each.attempted for each in outcomes)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_manual(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(
        doctest.DocTestParser().get_doctest(examples, {}, page, page, 0)
    )
    assert outcome.failed == 0 < outcome.attempted


def test_the_stub_lists_what_the_extension_has():
    stub = Path(kleene.__file__).with_name("_native.pyi").read_text()
    classes = [each for each in vars(kleene._native).values() if isinstance(each, type)]
    names = {name for holder in [kleene._native, *classes] for name in vars(holder)}
    declared = set(re.findall(r"(?:def|class) ([A-Za-z]\w*)", stub))
    assert declared == {name for name in names if not name.startswith("_")}
