"""The errors that a user can cause, and so should see as one line with no traceback."""


class VtexError(Exception):
    """Bad footage or failed I/O. The message gives the cause and the remedy."""


class OptionError(VtexError, ValueError):
    """An option that is missing, out of range or at odds with another."""


class CancelledError(VtexError):
    """The caller asked the job to stop."""
