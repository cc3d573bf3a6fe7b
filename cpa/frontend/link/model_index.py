"""Finds which file of models defines a name, from the raw text and without a parser.

A file is cut into its top-level declarations at semicolons and closing braces. One that has a body, or
declares a variable without `extern`, defines a name, and so does a macro call `MACRO(name, ...)`.
`CPA_ALSO(model, name, ...)` gives further names the body of `model`.
`CPA_ONLY_WITH(<header>, name, ...)` limits the file to programs with such a header or such a name.
"""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Container, Iterable, Iterator, Sequence
from typing import NamedTuple

from cpa.errors import InputError
from cpa.frontend.toolchain import sniffing

_PACKAGE = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
_INSTALLED = os.path.join(_PACKAGE, "libmodels")
SHIPPED_FOLDER = (
    _INSTALLED if os.path.isdir(_INSTALLED) else os.path.join(os.path.dirname(_PACKAGE), "libmodels")
)

_NOISE = re.compile(r"""/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'""", re.S)
_DIRECTIVE = re.compile(r"\n[ \t]*#[ \t]*(?:define[ \t]+(\w+))?(.*)")
_FAMILY = re.compile(r"\bCPA_ALSO\s*\(([^)]*)\)")
_CONDITION = re.compile(r"\bCPA_ONLY_WITH\s*\(([^)]*)\)")
_ATTRIBUTE = re.compile(r"__attribute__\s*\(\((?:[^()]|\([^()]*\))*\)\)")
_BRACE = re.compile(r"[{}]")
_WORD = re.compile(r"[^\W\d]\w*")
_FUNCTION_NAME = re.compile(r"(\w+)\s*\((?!\s*\*)")
_VARIABLE_NAME = re.compile(r"(?:\(\s*\*[\s*]*(?:const\s+)?(\w+)[^;]*|(\w+)\s*(?:\[[^\]]*\]\s*)*)$")
_OLD_STYLE_HEADER = re.compile(r"[^(]*\([\w\s,]+\)(?=\s*\w)")
_MACRO_CALL = re.compile(r"\b([A-Z][A-Z\d_]*)\s*\(\s*(\w+)[^()]*\)")
_PARENTHESIZED = re.compile(r"\((?!\s*\*)[^()]*\)")


class Definition(NamedTuple):
    file: str
    model: str  # the name under which the file defines it
    is_function: bool
    text: str


class ModelIndex:
    def __init__(self, files: list[str]) -> None:
        self.public: dict[str, Definition] = {}
        self.switches: set[str] = set()  # each CPA_USES_name and CPA_DEFINES_name that a file tests
        self.files = files
        self._by_file: dict[str, dict[str, Definition]] = {}
        self._macros: dict[str, str] = {}
        self._conditions: dict[str, list[str]] = {}
        for path in files:
            self._read(path)

    def keep_libraries_of(self, files: Collection[str], names: Container[str]) -> None:
        """Forgets the models of libraries of which the program shows no sign.

        It was read from `files`, and imports `names`. If it has a `move` or an `event_add` that cpa was
        not given, that must stay an unknown function.
        """
        unused = set()
        for path, signs in self._conditions.items():
            headers = tuple(f"/{sign.strip('<>')}" for sign in signs if sign.startswith("<"))
            if not any(sign in names for sign in signs) and not any(f.endswith(headers) for f in files):
                unused.add(path)
        self.public = {n: d for n, d in self.public.items() if d.file not in unused or n.startswith("_")}

    def closure(self, names: Iterable[str]) -> dict[str, set[str]]:
        """The names to take from each file for `names`, with the library state that those seem to use.

        It is a guess that saves the loader from coming back for more, so it may err either way.
        """
        wanted: dict[str, set[str]] = {}
        seen: set[tuple[str, str]] = set()
        pending = [(self.public[name].file, self.public[name].model) for name in names]
        while pending:
            file, word = item = pending.pop()
            if item in seen:
                continue
            seen.add(item)
            if own := self._by_file[file].get(word):
                wanted.setdefault(file, set()).add(word)
            elif word not in self._macros:
                if (other := self.public.get(word)) and (word.startswith("_") or not other.is_function):
                    pending.append((other.file, other.model))
                continue
            pending += [
                (file, found) for found in set(_WORD.findall(own.text if own else self._macros[word]))
            ]
        return wanted

    def _read(self, path: str) -> None:
        content = sniffing.read_bytes(path)
        if content is None:
            raise InputError("this is not a file that can be read", path)
        text = content.decode("utf-8-sig", "replace").replace("\r\n", "\n").replace("\r", "\n")
        text = _NOISE.sub(" ", "\n" + text.replace("\\\n", " "))
        self.switches.update(re.findall(r"CPA_(?:USES|DEFINES)_\w+", text))
        for name, body in _DIRECTIVE.findall(text):
            if name:
                self._macros[name] = f"{self._macros.get(name, '')} {body}"
        if not path.endswith(".c"):
            return
        text = _DIRECTIVE.sub("\n", text)
        if condition := _CONDITION.search(text):
            self._conditions[path] = condition[1].replace(",", " ").split()
            text = _CONDITION.sub(" ", text)
        definitions = self._by_file[path] = {}
        for head, whole in _declarations(_FAMILY.sub(" ", text)):
            calls = [call for call in _MACRO_CALL.finditer(head) if call[1] in self._macros]
            for call in calls:
                head = head.replace(call[0], " ")
            for name, is_function in (*((call[2], True) for call in calls), *_names_defined(head, whole)):
                definitions[name] = Definition(path, name, is_function, whole)
                if "static" not in head.split():
                    self.public.setdefault(name, definitions[name])
        for family in _FAMILY.findall(text):
            model, *others = _WORD.findall(family) or [""]
            if model not in definitions:
                raise InputError(f"CPA_ALSO names '{model}' first, but this file does not define it", path)
            for name in others:
                self.public.setdefault(name, definitions[model])


def model_files(user_folders: Sequence[str]) -> list[str]:
    return [path for folder in (*user_folders, SHIPPED_FOLDER) for path in _files_in(folder)]


def _files_in(folder: str) -> list[str]:
    try:
        names = sorted(name for name in os.listdir(folder) if not name.startswith("."))
    except OSError as error:
        raise InputError(
            f"cannot read this folder of models: {(error.strerror or '').lower()}", folder
        ) from None
    if not any(name.endswith(".c") for name in names):
        raise InputError("this folder holds no models, which are .c files", folder)
    paths = [os.path.join(folder, name) for end in (".h", ".c") for name in names if name.endswith(end)]
    for path in paths if folder != SHIPPED_FOLDER else ():
        sniffing.require_text(path)
    return paths


def _declarations(text: str) -> Iterator[tuple[str, str]]:
    """Each top-level declaration, without and with what stands in its braces."""
    depth = start = opened = 0
    head = whole = ""
    for brace in _BRACE.finditer(text + "{}"):
        depth += 1 if brace[0] == "{" else -1
        if brace[0] == "{" and depth == 1:
            opened = brace.start()
        elif brace[0] == "}" and depth == 0:
            *finished, last = text[start:opened].split(";")
            while finished and not last.strip():  # an old-style definition: back to its name
                header = _OLD_STYLE_HEADER.match(finished.pop())
                last = header[0] if header else ""
            for part in finished:
                yield head + part, whole + part
                head = whole = ""
            start = brace.end()
            head, whole = head + last, whole + last + text[opened:start]
            if last.rstrip().endswith(")") and "=" not in last:
                yield head, whole
                head = whole = ""
            else:
                head += " {} "


def _names_defined(head: str, whole: str) -> Iterator[tuple[str, bool]]:
    is_alias = "alias" in head and "__attribute__" in head
    head = _ATTRIBUTE.sub(" ", head) if "__attribute__" in head else head
    function = None if "=" in head else _FUNCTION_NAME.search(head)
    if function:
        if is_alias or (whole.endswith("}") and "{}" not in head):
            yield function[1], True
        return
    words = head.split()
    if "typedef" in words or ("extern" in words and not is_alias):
        return
    for declarator in _PARENTHESIZED.sub("", head).split(","):
        found = _VARIABLE_NAME.search(declarator.partition("=")[0].rstrip())
        if found and not (len(words) == 2 and words[0] in ("struct", "union", "enum")):
            yield found[1] or found[2], False
