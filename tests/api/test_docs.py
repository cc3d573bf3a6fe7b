"""The examples on the API and on questions give what they show, and the pages name the whole API."""

import dataclasses
import doctest
import inspect
import re
import shlex
import shutil

import pytest

import cpa
from cpa.cli import main
from tests.support import ROOT

API_PAGE = (ROOT / "docs/api.md").read_text()
QUESTION_PAGES = "".join((ROOT / "docs" / name).read_text() for name in ("query.md", "questions.md"))
COMMANDS = re.findall(r"```console\n\$ cpa (.*)\n((?s:.*?))```", QUESTION_PAGES)


@pytest.fixture(autouse=True)
def beside_the_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "corpus").mkdir()
    shutil.copy(ROOT / "corpus/queues.c", "corpus")


def test_python_examples():
    examples = doctest.DocTestParser().get_doctest(API_PAGE, {}, "api.md", None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted > 10
    assert not failed


def test_command_examples(capfd):
    assert len(COMMANDS) > 3
    for command, output in COMMANDS:
        assert main(shlex.split(command)) == 0
        assert capfd.readouterr().out == output


def test_the_page_names_all_that_is_public():
    public = {*cpa.__all__, *inspect.signature(cpa.analyze).parameters} - {"sources"}
    public.update(name for name in dir(cpa.Result) if not name.startswith("_"))
    for name in cpa.__all__:
        if dataclasses.is_dataclass(getattr(cpa, name)):
            public.update(field.name for field in dataclasses.fields(getattr(cpa, name)))
    assert public <= set(re.findall(r"`(\w+)[`(]", API_PAGE))
