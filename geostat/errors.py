"""The two ways in which a run ends early."""


class InputError(ValueError):
    """The data or a setting cannot be used. The message gives the cause and the remedy."""


class Cancelled(Exception):
    """The user stopped the run."""
