"""How any part of the server says no to a request."""


class Refusal(Exception):
    """A request that is not carried out, with its HTTP status and the field at fault."""

    def __init__(self, status: int, message: str, *field: str | int) -> None:
        super().__init__(message)
        self.status, self.field = status, field

    def __reduce__(self) -> tuple[type["Refusal"], tuple[object, ...]]:
        """It passes between the server and the engine."""
        return Refusal, (self.status, str(self), *self.field)
