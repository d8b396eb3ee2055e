"""The one error that a user is meant to read."""


class UserError(Exception):
    """A mistake in what the user gave us. The message says what is wrong, where, and what to do."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field
