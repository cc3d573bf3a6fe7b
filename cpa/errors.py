"""The exceptions that cpa raises. The command line prints one as a message and exits with 2."""


class CpaError(Exception):
    """Base of everything cpa raises on purpose. `file` and `line` say where, if known."""

    def __init__(self, message: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(message, file, line)
        self.message = message
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part)
        return f"{place}: {self.message}" if place else self.message


class UsageError(CpaError):
    """An option or a question that makes no sense for this program."""


class InputError(CpaError):
    """A file that is missing, is not C, or does not preprocess, parse or link."""


class LimitError(InputError):
    """An input past one of the limits on nesting, size or time."""


class CompilerError(CpaError):
    """The C compiler is missing or does not work."""
