"""The one kind of error that users see, and the errors that mean "no value"."""


class EpireportError(Exception):
    """A fault that the user can mend. Its message is shown without a traceback."""


#: What an amount raises where it has no real value. A `TypeError` is always a fault of ours.
UNDEFINED = (ArithmeticError, ValueError)
