"""A time limit that also ends work which has stopped making progress."""

from finitegame.runtime.budget import Budget


class Patience(Budget):
    """The `outer` budget, which also runs out `seconds` after the last call of `renew`."""

    def __init__(self, outer: Budget, seconds: float) -> None:
        super().__init__()
        self._outer, self._seconds, self._watcher = outer, seconds, outer._watcher
        self._end_of_overtime = outer._end_of_overtime
        self.renew()

    def renew(self) -> None:
        self._deadline = self._outer.share(1, at_most=self._seconds)._deadline

    @property
    def lost(self) -> bool:
        """Whether it has run out while the outer budget has not."""
        return not self.left and self._outer.left > 0
