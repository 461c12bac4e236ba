"""The error for faults that the user can mend."""


class InputError(ValueError):
    """Bad input or usage. The message says where the fault is and how to cure it."""


class NoRows(InputError):
    """A table with nothing in it."""
