"""The errors that Tussis raises on purpose."""


class TussisError(Exception):
    """Input that Tussis cannot use. The message names the file and the cause.

    Example:
        >>> try:
        ...     tussis.detect("missing.wav")
        ... except tussis.TussisError as error:
        ...     print(error)
        missing.wav: no such file or directory
    """


class UsageError(TussisError, ValueError):
    """A wrong argument or option, as opposed to a bad file."""


def describe(error: OSError) -> str:
    """The cause of a failed file operation, without its number or path."""
    return (error.strerror or str(error)).lower()
