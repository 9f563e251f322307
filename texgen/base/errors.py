"""The exceptions that mean "the user can fix this"."""


class TexgenError(Exception):
    """Bad input or a missing resource. The message names the cause and the fix."""


class MissingResource(TexgenError):
    """The fault is in no input, so another input would fare no better."""


class Diverged(TexgenError):
    """Weights are no longer finite."""


def brief(cause: object) -> str:
    """Another library's message, short enough to quote in ours."""
    return " ".join(str(cause).split())[:120]
