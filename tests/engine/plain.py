"""The paper's algorithm, written to be read: what the fast engine must agree with.

One heap of events. On infection, push the recovery and, for every link, every firing that falls before it.
"""

import heapq
from collections import Counter

# In the order in which they happen at one instant.
RECOVERY, IMMUNITY_END, FIRING = range(3)


def draws(law, rng):
    while True:
        yield from law.sample(4096, seed=rng).tolist()


class PlainEpidemic:
    def __init__(self, graph, model, rng):
        self.graph, self.model = graph, model
        self.gaps, self.periods = draws(model.infection, rng), draws(model.recovery, rng)
        self.immunities = model.immunity and draws(model.immunity, rng)

    def run(self, seeds, t_max):
        """Returns the (time, node, event) of every change of state."""
        self.state = dict.fromkeys(self.graph, "S")
        self.recovers, self.infections, self.heap, self.log = {}, Counter(), [], []
        for seed in seeds:
            self.infect(seed, 0.0)
        while self.heap and self.heap[0][0] <= t_max:
            now, kind, node, infections_then = heapq.heappop(self.heap)
            if kind == RECOVERY:
                self.recover(node, now)
            elif kind == IMMUNITY_END:
                self.log.append((now, node, "immunity_end"))
                self.make_susceptible(node, now)
            elif self.model.rule == "reset" and self.infections[node] != infections_then:
                continue  # that link has been inactive since its clock was started
            elif self.state[node] == "S":
                self.infect(node, now)
        return self.log

    def infect(self, node, now):
        self.log.append((now, node, "infection"))
        self.state[node] = "I"
        self.infections[node] += 1
        self.recovers[node] = now + next(self.periods)
        heapq.heappush(self.heap, (self.recovers[node], RECOVERY, node, 0))
        for neighbour in self.graph[node]:
            if self.model.rule != "reset" or self.state[neighbour] == "S":
                self.start_clock(node, neighbour, now)

    def start_clock(self, source, target, now):
        time = now + next(self.gaps)
        while time < self.recovers[source]:
            heapq.heappush(self.heap, (time, FIRING, target, self.infections[target]))
            if self.model.rule != "renewal":
                break
            time += next(self.gaps)

    def recover(self, node, now):
        self.log.append((now, node, "recovery"))
        if self.immunities:
            self.state[node] = "R"
            heapq.heappush(self.heap, (now + next(self.immunities), IMMUNITY_END, node, 0))
        else:
            self.make_susceptible(node, now)

    def make_susceptible(self, node, now):
        self.state[node] = "S"
        if self.model.rule == "reset":
            for neighbour in self.graph[node]:
                if self.state[neighbour] == "I":
                    self.start_clock(neighbour, node, now)
