"""A user who presses Ctrl-C."""

from cakecut.mechanism.engine.budget import Budget


class PressesCtrlC(Budget):
    """At the second look at the clock, when the search is under way."""

    looks = 0

    @property
    def spent(self):
        self.looks += 1
        if self.looks == 2:
            raise KeyboardInterrupt
        return super().spent
