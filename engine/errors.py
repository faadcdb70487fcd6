"""The one error that users are meant to see."""


class InputError(ValueError):
    """Bad input. The message is one sentence or two that name the cause and, where known, the remedy."""
