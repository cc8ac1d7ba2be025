"""What the Live view gives to a script and to a saved page."""

from epidash.dashboard.live.readings import TILES, Readings
from epidash.dashboard.live.snapshot import Snapshot
from epidash.dashboard.store import Store


def script(store: Store, averaged: Snapshot | None) -> str:
    """If the read-outs are of this scenario alone, from time 0, the script ends where they were taken."""
    scenario, setup = store.scenario, store.setup
    comment = "# This runs the scenario from its start, which is not what the page's averages cover."
    if averaged and averaged.averages and averaged.order.plan.setup is setup and not store.building:
        burn_in = scenario["burn_in"]
        if averaged.averages.settled and averaged.averages.since == burn_in < averaged.time:
            scenario = scenario.replace({"t_max": averaged.time, "burn_in": burn_in})
            comment = "# t_max is the time that the page had reached. Raise it for smaller errors."
    lines = ['print("lambda_mf:", ed.lambda_mf(model))']
    if setup and setup.lambda_app is not None:
        lines.insert(0, 'print("lambda_app:", ed.lambda_app(model, mean_degree=network.mean_degree))')
    return "\n".join([comment, scenario.to_python().rstrip(), *lines, ""])


def facts(readings: Readings) -> dict[str, str]:
    shown = ((tile, *readings[tile["key"]][:2]) for tile in TILES if tile["key"] in readings)
    return {
        f"{tile['title'].capitalize()} {tile['symbol']}": f"{value}; {remark}" if remark else value
        for tile, value, remark in shown
    }
