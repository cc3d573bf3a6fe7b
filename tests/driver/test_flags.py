import shlex

import pytest

from cpa.cli.analyze import add_arguments
from cpa.cli.options import CommandParser, add_source_options
from cpa.errors import InputError, UsageError
from cpa.frontend.toolchain.flags import read_command_line
from tests.driver.helpers import write


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("-I inc -Isrc -D A=1 -DB -U C", "-Iinc -Isrc -DA=1 -DB -UC"),
        ("-include a.h --include=b.h -isystem s -iquote q", "-includea.h -includeb.h -isystems -iquoteq"),
        ("-std=c99 --std c11 -ansi -O2 -pthread", "-std=c99 -std=c11 -ansi -O2 -pthread"),
        ("-m32 -march=native -fshort-enums -fno-common", "-m32 -march=native -fshort-enums -fno-common"),
        ("--sysroot /r -target arm-none-eabi", "--sysroot=/r --target=arm-none-eabi"),
        ("-c -g -Wall -Werror -o -Ix.o -MD -MF x.d -MT x.o -MFy.d -save-temps x.c", ""),
        ("-fplugin=./p.so -specs=s -specs s -wrapper sh,-c -Bbin -B bin --config c -fdump-tree-all", ""),
        ("-Xclang -load -Xclang p.so -Xclang -mconstructor-aliases -mllvm -Dx -fpass-plugin=p.so", ""),
        ("-Xclang -include-pch -Xclang h.pch -Xclang -include -Xclang h.h", "-includeh.h"),
        ("-Wp,-MD,-Ix.d,-DA -Wp,-D_FORTIFY_SOURCE=2 -Xpreprocessor -UB", "-DA -D_FORTIFY_SOURCE=2 -UB"),
        ("-Xlinker -Ildso -Wl,-O1 --param max=1 -undef", "-undef"),
    ],
)
def test_only_flags_for_preprocessing_and_layout_are_kept(given, kept):
    assert read_command_line(shlex.split(given)).flags == tuple(kept.split())


def test_response_files_nest_and_quote():
    write({"b/outer.rsp": "\ufeff-DA\r\n@inner.rsp -DD", "b/inner.rsp": "'-DB=1 + 2' -I\"my dir\""})
    assert read_command_line(["@outer.rsp"], "b").flags == ("-DA", "-DB=1 + 2", "-Imy dir", "-DD")


@pytest.mark.parametrize(
    ("text", "problem"), [("@r", "without end"), ("@gone", "no such"), ("'", "cannot read")]
)
def test_broken_response_file(text, problem):
    write({"r": text})
    with pytest.raises(InputError, match=problem):
        read_command_line(["@r"])


def parse(line, command="analyze", add=add_arguments):
    parser = CommandParser(prog=f"cpa {command}")
    add(parser)
    return parser.parse_command(shlex.split(line))


def test_compiler_flags_mix_with_sources_and_options():
    arguments = parse("-I inc a.c --paths 2 -DX -Wall b.c -j2 -std=c99 -o -Dout -include h.h -lm c.c -m32")
    assert arguments.sources == ["a.c", "b.c", "c.c"]
    assert arguments.flags == ("-Iinc", "-DX", "-std=c99", "-includeh.h", "-m32")
    assert (arguments.paths, arguments.jobs, arguments.output, arguments.link_flags) == (
        2,
        2,
        "-Dout",
        ("-lm",),
    )


def test_after_two_dashes_come_sources_or_the_programs_arguments():
    assert parse("-- -odd.c").sources == ["./-odd.c"]
    arguments = parse("a.c -- -DX --heap", "check", add_source_options)
    assert (arguments.sources, arguments.flags, arguments.program_arguments) == (
        ["a.c"],
        (),
        ["-DX", "--heap"],
    )


@pytest.mark.parametrize("line", ["a.c --hep small", "a.c -format json", "a.c -I", "a.c -o", "-DX", "a.c -Z"])
def test_a_mistyped_command_line_is_refused(line):
    with pytest.raises(UsageError):
        parse(line)
