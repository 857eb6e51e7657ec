"""The errors whose messages are written for users."""

from typing import TypeVar

T = TypeVar("T")


class PKBError(ValueError):
    """Something the user can mend. The message names the cause and the remedy, as plain text."""


class StoppedError(PKBError):
    """The user stopped a job before it had anything to keep."""


class PKBWarning(UserWarning):
    """A guess or a doubt about the data that could change the answer."""


def require_type(name: str, value: object, kind: type[T], source: str = "") -> T:
    """`source` says where to get one."""
    if not isinstance(value, kind):
        raise PKBError(
            f"`{name}` is of type {type(value).__name__}. Give a pkb.{kind.__name__}{source}."
        )
    return value
