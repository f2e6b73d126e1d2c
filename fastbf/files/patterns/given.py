"""What the caller says about an export, and how a reader says what it assumed."""

from collections.abc import Sequence
from pathlib import Path

from ...base.errors import warn

GIVE_POWER = "give incident_power= or --incident-power, in watts"

_NAMED = 3
"""How many files a note names before it counts the rest."""


class Given:
    """A frequency in hertz, and each port's incident power in watts. Either may be None."""

    def __init__(self, hertz: float | None, watts: float | None) -> None:
        self.hertz, self._watts, self.has_idle_power = hertz, watts, watts is not None

    def watts(self) -> float | None:
        """For a reader whose files state no power. One that is never asked for is a slip."""
        self.has_idle_power = False
        return self._watts


def note(message: str) -> None:
    """Say what was assumed or left out, where that is most likely right."""
    warn(message, UserWarning)


def note_left_out(paths: Sequence[Path], reason: str) -> None:
    if paths:
        names = ", ".join(path.name for path in paths[:_NAMED])
        more = f" and {len(paths) - _NAMED} more" * (len(paths) > _NAMED)
        note(
            f"in {paths[0].parent}, {names}{more} {'are' if paths[1:] else 'is'} left out: {reason}"
        )
