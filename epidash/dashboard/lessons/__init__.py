"""Lessons and presentation mode: two buttons in the header, and nothing more until one is used."""

from typing import TYPE_CHECKING

from epidash.dashboard.lessons.guide import Guide
from epidash.dashboard.lessons.presentation import Presentation
from epidash.dashboard.lessons.stage import Stage

if TYPE_CHECKING:
    from epidash.dashboard.shell import Shell


def install(shell: "Shell") -> Guide:
    stage = Stage(shell)
    guide = Guide(shell, stage)
    Presentation(shell, stage)
    return guide
