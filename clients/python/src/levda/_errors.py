class LevdaError(Exception):
    """Levda could not do it. The message is Levda's own sentence."""


class InputError(LevdaError, ValueError):
    """A file or a setting cannot be used."""


class LevdaWarning(UserWarning):
    """Something that Levda left out or assumed, or a model that does not fit its observations."""
