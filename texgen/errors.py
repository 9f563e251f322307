"""The exceptions that mean "the user can fix this"."""


class TexgenError(Exception):
    """Bad input or a missing resource. The message names the cause and the fix."""


class MissingResource(TexgenError):
    """The fault is in no input, so another input would fare no better."""


class Diverged(TexgenError):
    """Weights are no longer finite."""
