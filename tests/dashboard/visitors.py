"""A whole page without a server or a browser: quick, and open to inspection."""

import asyncio

from bokeh.document import Document

from epidash.dashboard.settings import Settings
from epidash.dashboard.shell import Shell


class Visitor:
    """Nothing happens except inside `do` and `wait`. Frames are echoed while `watching` is true."""

    def __init__(self, loop, query, settings=None):
        self._loop = loop
        self.watching = True
        texts = {key: str(value) for key, value in query.items()}
        self.shell = self.do(lambda: Shell(Document(), settings or Settings(), texts))
        self.store = self.shell.store

    @property
    def live(self):
        return self.shell.views["live"]

    @property
    def notices(self):
        return " ".join(text for text, _ in self.store.notices)

    def do(self, action):
        async def call():
            return action()

        return self._loop.run_until_complete(call())

    def wait(self, condition, seconds=120):
        async def poll():
            while not condition():
                if self.watching and "live" in self.shell.views:
                    self.live.frames.echo.tags = self.live.frames.carrier.tags[:1] or [0]
                await asyncio.sleep(0.005)

        self._loop.run_until_complete(asyncio.wait_for(poll(), seconds))

    def settle(self):
        """Wait until the scenario is built, or refused."""
        self.wait(lambda: not self.store.building)
        return self
