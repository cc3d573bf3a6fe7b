"""Nodes stand where the user wrote them. In each case a @ marks where an access or a call must stand."""

import pytest
from pycparser import c_ast

from cpa.frontend.syntax import parse
from tests.support import saved
from tests.syntax.helpers import COMPILERS, nodes_of, parse_text, preprocessed

PRELUDE = """\
#include <assert.h>
#include <errno.h>
#include <stddef.h>
#define NEXT(p) ((p)->next)
#define BOTH(a, b) ((a)->x + (b)->x)
#define STEP(p) (p)->x++; (p)->y++
#define GET(p) p->x
#define LIMIT (1 + 2)
#define NOTHING
#define IGNORE(a, b)
#define open open64
#define BEGIN do {
#define END } while (0)
void f(void) {
"""

BODIES = [
    "@STEP(p);\n\n  IGNORE(1,\n  2);",
    "  x   =   @p->a  +\t@q[ 1 ] ;",
    "@(@*p) . a = /* gap */ @g ( @*q ) ;",
    "/* a comment\n that ends */ @p->a = @q->b; // more",
    "x = @p->a +\n\n\t@q->b +\n  @g(1,\n  @r->c);",
    "x = LIMIT + @p->a + LIMIT * @q->b;",
    "x = NULL; @p->a = NULL;  @q->b = @errno;",
    "NOTHING @p->a = @NEXT(q) + @r->b;",
    "x = @NEXT(NEXT(p)) + @NEXT(q);",
    "x = @BOTH(p,\n    q) + @r->a;\n@s->b = 1;",
    "x = @BOTH(p,\n    (q)\n) ; @s->b = 1;",
    "@STEP(p); @STEP(q);",
    "x=@p->a+\\\n@q->b + @na\\ \nme->c;",
    '@g("one\\\ntwo",@p->a, LIMIT, @q->b);',
    "x = @GET(a) + @GET(b) + @a->c;",
    "x = @open(@p->a, LIMIT,  @q->b);",
    "BEGIN  @p->a = 1;  END;",
    "BEGIN  @p->a = LIMIT;  END;  BEGIN  @q->b = 1;  END;",
    "x = @p->a + \\\n  @q->b;",
    's = "one\\\ntwo";  @p->a = 1;',
    "@g(\"/* (\",  ')',  @p->a);",
    "x = @p->a\n#if 0\n + don't->b\n#endif\n  + @q->b;",
    "__extension__  @p->a = __alignof (x) +  @q<:1:>;",
    'été  = "ü" ;  @p->a = \\u00e9 +  @q->b;',
    "\f  @p->a = 1;",
]


def marked_places(text):
    places = set()
    for number, line in enumerate(text.split("\n"), start=1):
        column = 1
        for piece in line.split("@")[:-1]:
            column += len(piece)
            places.add((number, column))
    return places


def found_places(content, compiler):
    with saved({"prog.c": content}):
        tree = parse(preprocessed(compiler))
        sites = nodes_of(tree, c_ast.StructRef | c_ast.ArrayRef | c_ast.FuncCall)
        sites += [node for node in nodes_of(tree, c_ast.UnaryOp) if node.op == "*"]
        assert not any(map(tree.in_system_header, sites))
        assert {tree.position(site).file for site in sites} == {"prog.c"}
        return {tree.position(site)[1:] for site in sites}


@pytest.mark.parametrize("compiler", COMPILERS)
@pytest.mark.parametrize("body", BODIES)
def test_places(body, compiler):
    text = PRELUDE + body + "\n}\n"
    assert found_places(text.replace("@", ""), compiler) == marked_places(text)


@pytest.mark.parametrize(
    ("words", "encoding", "line_end"),
    [
        ("déjà vu", "utf-8", "\r\n"),
        ("déjà vu", "utf-8-sig", "\r"),
        ("déjà vu", "latin-1", "\n"),
        ("これは日本語", "cp932", "\r\n"),
        ("ソースの表示", "cp932", "\n"),
    ],
)
def test_files_as_people_save_them(words, encoding, line_end):
    text = f'void f(void) {{  @p->a = 1;\n/* {words} */ @g("{words}",  @q->b);\n\t@r[0]; }}'
    content = text.replace("@", "").replace("\n", line_end).encode(encoding)
    assert found_places(content, "cc") == marked_places(text)


@pytest.mark.parametrize("compiler", COMPILERS)
def test_line_directives(compiler):
    files = {
        "prog.c": 'void f(void) {\n#line 2 "é y.y"\n{ yyval = yyvsp[0] + g(1); }\n#line 70 "gone.l"\nh();}',
        "é y.y": "%%\nsum: term    { $$ = $1 + g(1); }\n",
    }
    with saved(files):
        tree = parse(preprocessed(compiler))
        positions = [tree.position(call) for call in nodes_of(tree, c_ast.FuncCall)]
    assert positions == [("é y.y", 2, 26), ("gone.l", 70, 1)]


def test_text_without_its_source():
    tree = parse_text('int a;\n/* x\n */ int b;\n#line 7\nint c;\n# 3 "/dev/zero"\n int d;')
    expected = [("prog.i", 1, 5), ("prog.i", 3, 9), ("prog.i", 7, 5), ("/dev/zero", 3, 6)]
    assert [tree.position(item) for item in tree.items] == expected
