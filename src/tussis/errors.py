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


class LockedError(TussisError):
    """A study, or one of its recordings, is locked against changes."""


class NotFoundError(TussisError):
    """What was asked for by its number is not in the study, or no longer."""


class NotAllowedError(TussisError):
    """Whoever is acting may not do this."""


class OutOfDateError(TussisError):
    """What was to be changed is no longer as it was shown. It may have no message."""


class StorageError(TussisError):
    """The database itself failed, so there is no point in going on to the next recording."""


def describe(error: OSError) -> str:
    """The cause of a failed file operation, without its number or path."""
    return (error.strerror or str(error)).lower()
