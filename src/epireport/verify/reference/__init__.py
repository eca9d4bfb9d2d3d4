"""Any model worked out a second time, from its declaration alone.

It reads the declaration and the schedule as the engine does, but shares no compiled function, no
symbolic derivative, and no solver of the same family.
"""


class Undecided(Exception):
    """The reference cannot say."""
