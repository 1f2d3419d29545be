"""The one error that is the user's to fix."""


class InputError(ValueError):
    """Bad input or usage. The message is one line that says what is wrong and what to do."""
