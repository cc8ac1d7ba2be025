"""State changes per CPU second: `epidash.simulate`, with its measurements on, against the paper's algorithm.

python benchmarks/engine.py [main] [added] [eon] [measuring]     (all four by default)
"""

import argparse
import functools
import importlib.util
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import epidash as ed
from epidash.engine.simulation import Simulation

sys.path.insert(0, str(Path(__file__).parent.parent))
from benchmarks.baseline import compile_baseline

Timed = Callable[[int], int]  # runs with this seed, and returns its state changes

WEIBULLS = [(1, 4), (0.5, 20), (2, 2.2), (0.25, 1000)]
DURATIONS = {10**4: 200.0, 10**5: 20.0, 10**6: 5.0}
BURSTY = ed.Weibull(shape=0.5, mean=20)

baseline_for = functools.cache(compile_baseline)


@functools.cache
def regular(nodes: int) -> ed.Network:
    return ed.networks.random_regular(nodes, degree=8, seed=1)


def rates(*contestants: Timed, rounds: int) -> list[float]:
    """The median rate of each, taking turns so that a noisy neighbour slows them alike."""
    samples: list[list[float]] = [[] for _ in contestants]
    for seed in range(rounds):
        for contestant, found in zip(contestants, samples, strict=True):
            start = time.process_time()
            found.append(contestant(seed) / (time.process_time() - start))
    return [statistics.median(found) for found in samples]


def engine(network: ed.Network, model: ed.Model, t_max: float) -> Timed:
    return lambda seed: ed.simulate(network, model, t_max=t_max, burn_in=t_max / 5, seed=seed).state_changes


def baseline(network: ed.Network, model: ed.Model, t_max: float, outbreaks: int = 0) -> Timed:
    """From half the nodes, or else that many outbreaks from one."""
    run, n = baseline_for(model), network.n_nodes
    run(network.indptr, network.indices, np.zeros((1, 1), np.int64), 1.0, 1, np.random.default_rng(0))

    def timed(seed: int) -> int:
        rng = np.random.default_rng(seed)
        starts = (
            rng.integers(n, size=(outbreaks, 1)) if outbreaks else rng.permutation(n)[None, : n // 2].copy()
        )
        goal = int(0.9 * n) if outbreaks else n + 1
        return run(network.indptr, network.indices, starts, t_max, goal, rng)[0]

    return timed


def report(name: str, ours: Timed, theirs: Timed, rounds: int) -> float:
    fast, slow = rates(ours, theirs, rounds=rounds)
    print(f"| {name} | {fast / 1e6:.1f} | {slow / 1e6:.3g} | {fast / slow:.1f} |", flush=True)
    return fast / slow


def header(other: str) -> None:
    print(f"\n| workload | epidash (M/s) | {other} (M/s) | ratio |\n|---|---|---|---|")


def main_workloads(rounds: int) -> None:
    header("baseline")
    ratios = []
    for nodes, t_max in DURATIONS.items():
        for shape, mean in WEIBULLS:
            workload = regular(nodes), ed.Model(infection=ed.Weibull(shape=shape, mean=mean)), t_max
            name = f"{nodes:,} nodes, Weibull({shape}, {mean})"
            ratios.append(report(name, engine(*workload), baseline(*workload), rounds))
    print(f"\nGeometric mean {statistics.geometric_mean(ratios):.1f}, lowest {min(ratios):.1f}")


def added_workloads(rounds: int) -> None:
    header("baseline")
    graph, scale_free = regular(10**5), ed.networks.scale_free(10**5, seed=1)
    workloads = {
        "lattice 316²": (ed.networks.lattice(316), ed.Model(infection=ed.Weibull(shape=0.5, mean=4.6))),
        "scale-free": (scale_free, ed.Model(infection=ed.Weibull(shape=0.5, mean=8))),
        "4 stages": (graph, ed.Model(infection=ed.Weibull(shape=2, mean=1.8), recovery=ed.Erlang(stages=4))),
        "log-normal gaps": (graph, ed.Model(infection=ed.LogNormal(sigma=1.5, mean=6))),
        "gamma gaps": (graph, ed.Model(infection=ed.Gamma(shape=0.3, mean=8))),
        "fixed gaps and recovery": (graph, ed.Model(infection=ed.Fixed(mean=0.375), recovery=ed.Fixed())),
        "reset rule": (graph, ed.Model(infection=BURSTY, rule="reset")),
        "single rule": (graph, ed.Model(infection=BURSTY, rule="single")),
    }
    for name, (network, model) in workloads.items():
        report(name, engine(network, model, 15.0), baseline(network, model, 15.0), rounds)
    critical = {
        "lattice 64²": (ed.networks.lattice(64), 0.4194, 3000),
        "degree-4 regular": (ed.networks.random_regular(10**5, degree=4, seed=1), 0.3438, 5000),
    }
    for name, (network, rate, runs) in critical.items():
        model = ed.Model(infection=BURSTY.with_mean(ed.mean_gap_for(BURSTY, lambda_app=rate, mean_degree=4)))
        ours = functools.partial(outbreak_changes, network, model, runs)
        report(f"outbreaks at threshold, {name}", ours, baseline(network, model, 1e300, runs), rounds)


def outbreak_changes(network: ed.Network, model: ed.Model, runs: int, seed: int) -> int:
    # An endemic outbreak stops before its last recoveries, which are under 1% of its changes.
    return 2 * ed.outbreaks(network, model, runs=runs, seed=seed).infections - runs


def against_eon(rounds: int) -> None:
    if importlib.util.find_spec("EoN") is None:
        sys.exit('EoN is missing: pip install ".[benchmarks]"')
    import EoN

    graph = regular(10**4).to_networkx()

    def eon(seed: int) -> int:
        return len(EoN.fast_SIS(graph, 0.25, 1.0, rho=0.5, tmax=20)[0]) - 1

    header("EoN fast_SIS")
    markovian = ed.Model(infection=ed.Exponential(mean=4))
    report("10,000 nodes, Markovian", engine(regular(10**4), markovian, 200.0), eon, rounds)


def cost_of_measuring(rounds: int) -> None:
    print("\n| nodes | share of a run spent on measuring |\n|---|---|")
    model = ed.Model(infection=BURSTY)

    def unmeasured(network: ed.Network, t_max: float, seed: int) -> int:
        simulation = Simulation(network, model, seed=seed, measurable=False)
        while not simulation.advance(t_max):
            pass
        return simulation.state_changes

    for nodes, t_max in DURATIONS.items():
        bare = functools.partial(unmeasured, regular(nodes), t_max)
        measuring, not_measuring = rates(engine(regular(nodes), model, t_max), bare, rounds=3 * rounds)
        print(f"| {nodes:,} | {1 - measuring / not_measuring:.0%} |", flush=True)


def main() -> None:
    parts = {
        "main": main_workloads,
        "added": added_workloads,
        "eon": against_eon,
        "measuring": cost_of_measuring,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    start, small, model = time.process_time(), ed.networks.ring(10), ed.Model(infection=BURSTY)
    ed.simulate(small, model, t_max=1), ed.outbreaks(small, model, runs=1)
    print(f"Compiling or loading the engine: {time.process_time() - start:.1f} s, not counted below")
    for part in arguments.parts:
        parts[part](arguments.rounds)


if __name__ == "__main__":
    main()
