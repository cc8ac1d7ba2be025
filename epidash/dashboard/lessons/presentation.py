"""Presentation mode. The page's style sheets and components/projector.js do the enlarging."""

from typing import TYPE_CHECKING

from epidash.dashboard.components.toolbar import Action
from epidash.dashboard.lessons.stage import Stage

if TYPE_CHECKING:
    from epidash.dashboard.shell import Shell

_KEY = "present"
_VALUES = {"": True, "1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
_HELP = "Larger type and lines for a projector, without the sidebar. Space pauses, and Esc leaves."


class Presentation:
    def __init__(self, shell: "Shell", stage: Stage) -> None:
        self._shell, self._store, self._stage = shell, shell.store, stage
        store = shell.store
        text = store.link.get(_KEY, "0")
        if text.lower() not in _VALUES:
            store.notify(f"{_KEY} must be 1 or 0, not {text[:60]!r}.", "warning")
        store.presenting = _VALUES.get(text.lower(), False)
        store.watch(self._follow, "presenting")
        self._follow()

    def _follow(self) -> None:
        store = self._store
        on = store.presenting
        action = Action("Present", lambda: setattr(store, "presenting", not on), "tv", _HELP, selected=on)
        self._shell.actions.put(_KEY, action)
        store.set_link({_KEY: "1" if on else None})
        self._stage.arrange()
