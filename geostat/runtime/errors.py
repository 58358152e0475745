"""The ways in which a run ends early."""


class InputError(ValueError):
    """The data or a setting cannot be used. The message gives the cause and the remedy."""


class Cancelled(Exception):
    """The user stopped the run."""


class WriteError(InputError):
    """A result could not be written. Unlike a fault in one field's data, it ends a whole run."""


OUT_OF_MEMORY = "There is not enough memory: use a larger cell size, or fewer neighbours or realizations."
