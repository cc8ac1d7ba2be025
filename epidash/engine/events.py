"""The event log of a run, under the network's own labels."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from epidash.arrays import Integers
from epidash.networks import Network

if TYPE_CHECKING:
    import pandas as pd

# In the order in which they happen at one instant.
_EVENTS = ("recovery", "immunity_end", "infection")
_STATES = ("S", "I", "R")


@dataclass(frozen=True, eq=False)
class EventLog:
    network: Network
    infections: NDArray[Any]
    t_max: float
    has_immunity: bool

    def table(self) -> "pd.DataFrame":
        import pandas as pd

        log = self.infections
        immunity_ends = log["free"] if self.has_immunity else np.full(log.size, np.inf)
        times = np.concatenate((log["recovers"], immunity_ends, log["time"]))
        rows = np.flatnonzero(times <= _with_ties(self.t_max))
        rows = rows[np.argsort(times[rows], kind="stable")]
        kinds, spells = np.divmod(rows, log.size)
        sources = np.where(kinds == _EVENTS.index("infection"), self._sources()[spells], -1)
        labels = self._labels()
        return pd.DataFrame(
            {
                "time": times[rows],
                "node": pd.Series(labels).infer_objects().array[log["node"][spells]],
                "event": pd.Categorical.from_codes(kinds, _EVENTS),
                # Objects, or whole-number labels would turn into floats beside the missing ones.
                "source": pd.Series(np.append(labels, [None])[sources], dtype=object),
            }
        )

    def states_at(self, time: float) -> "pd.Series":
        import pandas as pd

        time = _with_ties(time)
        begun = self.infections[self.infections["time"] <= time]
        codes = np.zeros(self.network.n_nodes, np.int8)
        codes[begun["node"][begun["free"] > time]] = _STATES.index("R")
        codes[begun["node"][begun["recovers"] > time]] = _STATES.index("I")
        index = pd.Index(self._labels().tolist(), name="node", tupleize_cols=False)
        return pd.Series(pd.Categorical.from_codes(codes, _STATES), index=index, name="state")

    def _labels(self) -> NDArray[np.object_]:
        return np.fromiter(self.network.labels, dtype=object, count=self.network.n_nodes)

    def _sources(self) -> Integers:
        """The other end of the link behind each infection, or −1 for a starting node."""
        started = self.infections["tag"] == 0
        links = np.maximum(self.infections["tag"], 1) - 1
        heads = self.network.indices[links]
        tails = np.searchsorted(self.network.indptr, links, side="right") - 1
        return np.where(started, -1, np.where(heads == self.infections["node"], tails, heads))


def _with_ties(time: float) -> float:
    """Three ticks of 0.1 have happened by the time 0.3."""
    return time * (1 + 4e-16)
