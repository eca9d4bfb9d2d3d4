"""Any model worked out a second time, from its declaration alone.

It shares only the parser and the schedule with the code that it checks: no compiled function, no
symbolic derivative, and no solver of the same family.
"""


class Undecided(Exception):
    """The reference cannot say."""
