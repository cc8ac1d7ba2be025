"""The state of an epidemic, as the kernels see it.

There are no recovery events. A node's recovery is drawn when it is infected, so its state at time t is a
comparison: infected while t < `recovers`, immune while t < `free`, and susceptible from then on.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from epidash.arrays import Floats, Integers
from epidash.engine.calendar import Calendar, enlarged, new_calendar
from epidash.engine.dice import Dice, new_dice
from epidash.engine.ticks import in_ticks
from epidash.engine.window import EVENT, Events
from epidash.errors import InputError
from epidash.model import RULES, Model
from epidash.networks import Network

RENEWAL, RESET, SINGLE = (list(RULES).index(rule) for rule in ("renewal", "reset", "single"))
NO_LINK = 2**32 - 1

INFECTION = np.dtype(
    [("time", "f8"), ("recovers", "f8"), ("free", "f8"), ("node", "u4"), ("link", "u4")], align=True
)

_STATE = np.dtype(
    [
        ("rule", "i8"),
        ("max_degree", "i8"),
        ("work", "i8"),  # what is left of the budget, in events and draws
        ("now", "f8"),  # the time of the latest event
        ("seeds_left", "i8"),
        ("infections", "i8"),
        ("infected_time", "f8"),  # the sum of all infectious periods drawn
        ("last_recovery", "f8"),
        ("postponed", "i8"),
        ("logged", "i8"),
        ("reached", "i8"),
        ("goal", "i8"),  # stop on reaching this many nodes
    ],
    align=True,
)


class Epidemic(NamedTuple):
    """`infected`, `last_firing`, `reached` and `log` are records for observers; an empty one is not kept."""

    state: NDArray[Any]
    indptr: Integers
    indices: Integers
    seeds: Integers
    free: Floats  # 0 for a node never infected
    recovers: Floats  # the same array as `free` unless there is immunity
    infected: Floats
    last_firing: Floats
    reached: Integers
    log: NDArray[Any]
    postponed: Events  # firings whose link has yet to be drawn forward
    due: Events  # scratch space for a bucket


@dataclass
class Machine:
    """Everything that the kernels work on. Its times are in units of `tick`."""

    epidemic: Epidemic
    calendar: Calendar
    dice: Dice
    tick: float

    @property
    def state(self) -> Any:
        return self.epidemic.state[0]

    def enlarge(self) -> None:
        """Make room for more events, when a kernel has asked for it."""
        capacity = 2 * int(self.calendar.state["capacity"][0])
        self.calendar = enlarged(self.calendar, capacity)
        postponed, kept = np.empty(capacity + 1, EVENT), self.state["postponed"]
        postponed[:kept] = self.epidemic.postponed[:kept]
        self.epidemic = self.epidemic._replace(postponed=postponed, due=np.empty(capacity + 1, EVENT))


def new_machine(
    network: Network,
    model: Model,
    rng: np.random.Generator,
    *,
    seeds: Integers,
    ages: bool = False,
    reach: bool = False,
    log_size: int = 0,
) -> Machine:
    tick, model = in_ticks(model)
    nodes, links = network.n_nodes, network.indices.size
    max_degree = _max_degree(network)
    state = np.zeros(1, _STATE)
    state["rule"], state["max_degree"] = list(RULES).index(model.rule), max_degree
    state["seeds_left"], state["goal"] = seeds.size, nodes + 1
    capacity = 3 * seeds.size + 2 * max_degree + 1024
    free = np.zeros(nodes)
    epidemic = Epidemic(
        state,
        network.indptr.view(np.uint32),
        network.indices.view(np.uint32),
        seeds.astype(np.uint32),
        free,
        recovers=free if model.immunity is None else np.zeros(nodes),
        infected=np.zeros(nodes if ages else 0),
        last_firing=np.zeros(links if ages and model.rule != "reset" else 0),
        reached=np.empty(nodes + 1 if reach else 0, np.uint32),
        log=np.empty(log_size, INFECTION),
        postponed=np.empty(capacity + 1, EVENT),
        due=np.empty(capacity + 1, EVENT),
    )
    calendar = new_calendar(capacity, turnover=1.25 / model.recovery.mean)
    return Machine(epidemic, calendar, new_dice(model, rng), tick)


_MAX_DEGREES: WeakKeyDictionary[Network, int] = WeakKeyDictionary()


def _max_degree(network: Network) -> int:
    """Remembered, so that a small outbreak on a large network does not pay for a pass over it."""
    if network not in _MAX_DEGREES:
        _MAX_DEGREES[network] = int(np.diff(network.indptr).max())
    return _MAX_DEGREES[network]


def check_arguments(network: Network, model: Model) -> None:
    if not isinstance(network, Network):
        raise InputError(
            f"Expected an epidash Network, not a {type(network).__name__}. "
            "Use epidash.networks, epidash.read_network or epidash.Network.from_networkx."
        )
    if not isinstance(model, Model):
        raise InputError(f"Expected an epidash.Model(infection=...), not a {type(model).__name__}.")
