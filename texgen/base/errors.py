"""The exceptions that mean "the user can fix this"."""

# What code raises on a file that does not hold what it should.
DAMAGE = (LookupError, TypeError, ValueError, AttributeError, RuntimeError, ArithmeticError)


class TexgenError(Exception):
    """Bad input or a missing resource. The message names the cause and the fix."""


class MissingResource(TexgenError):
    """The fault is in no input, so another input would fare no better."""


class Diverged(TexgenError):
    """Weights are no longer finite."""


def brief(error: BaseException) -> str:
    """Another library's message, short enough to quote in ours."""
    cause = f"it has no {error}" if isinstance(error, KeyError) else str(error)
    return " ".join(cause.split())[:120]
