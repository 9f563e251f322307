"""The one exception that means "the user can fix this"."""


class TexgenError(Exception):
    """Bad input or a missing resource. The message names the cause and the fix."""
