"""tools.check_headers tells a header that cpa reads from one that it does not."""

from tests.support import needs
from tools.check_headers import main


@needs("gcc")
def test_common_headers(capsys):
    assert main(["stdio.h", "pthread.h", "bits/stdio2.h"]) == 0
    assert "4 read, 0 failed, 2 refused" in capsys.readouterr().out


@needs("clang-16")
def test_a_fault_is_noticed(tmp_path, capsys):
    header = tmp_path / "odd.h"
    header.write_text("int __fastcall convention(void);\n")
    assert main(["--cc", "clang-16", str(header)]) == 1
    assert "odd.h:1: syntax error" in capsys.readouterr().out
