"""The method `conv`."""
