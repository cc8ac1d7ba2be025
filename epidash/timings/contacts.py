"""The gaps between contacts in a `t i j` list.

Sensors report a pair once in every recording step while it stays in contact, so consecutive records are one
contact. A record stands for a whole step, and a gap runs from the end of one contact to the start of that
pair's next: the difference of the two records' times, less one step.
"""

import numpy as np

from epidash.arrays import Floats
from epidash.errors import InputError
from epidash.files.numbers import read_numbers
from epidash.files.table import Table
from epidash.files.text import counted, quoted
from epidash.networks.edges import Keys, loops, pack
from epidash.networks.readers.edge_list import numbered_blocks
from epidash.networks.readers.numbering import Numbering
from epidash.networks.readers.roles import Roles


def contact_gaps(table: Table, roles: Roles, time_column: int) -> tuple[Floats, list[str]]:
    """The gaps, pooled over pairs, and what was assumed."""
    pairs, times, notes = _records(table, roles, time_column)
    order = np.lexsort((times, pairs))
    same_pair = np.diff(pairs[order]) == 0
    differences = np.diff(times[order])[same_pair]
    if repeated := int(np.sum(differences == 0)):
        notes.append(f"Merged {counted(repeated, 'repeated record')} (the same pair at the same time).")
    differences = differences[differences > 0]
    step = _recording_step(times, differences) if len(differences) else 0.0
    gaps = differences[differences > 1.5 * step] - step
    if not len(gaps):
        raise InputError("No pair meets twice, so there is no gap between contacts. Use a longer recording.")

    pair_count = len(pairs) - int(same_pair.sum())
    nodes = " and ".join(quoted(table.names[index]) for index in (roles.source, roles.target))
    return gaps, [
        f"{counted(len(pairs), 'record')} make {counted(pair_count + len(gaps), 'contact')} of "
        f"{counted(pair_count, 'pair')} ({nodes}, in either order).",
        f"The recording step was taken to be {step:g}: records of a pair that close are one contact.",
        "A gap runs from the end of a contact to the start of the same pair's next: the time between the two "
        "records, less one step. All pairs are pooled.",
        "Nights and other pauses count as gaps. The waits before a pair's first contact and after its last "
        "are unknown and left out, so long gaps are under-represented.",
        *notes,
    ]


def _records(table: Table, roles: Roles, time_column: int) -> tuple[Keys, Floats, list[str]]:
    keys, line_blocks, cells = [], [], []
    for ends, block in numbered_blocks(table, roles, Numbering(), time_column):
        keys.append(pack(ends[::2], ends[1::2]))
        line_blocks.append(np.array(block.lines, np.int64))
        cells += block.columns[2]
    pairs, lines = np.concatenate(keys), np.concatenate(line_blocks)
    times, notes = read_numbers(cells, lines, dates=True)
    for line in lines[np.isnan(times)][:1]:
        raise InputError(f"Line {line:,} has no time. Complete or delete it.")
    alone = loops(pairs)
    if alone.any():
        notes.append(f"Left out {counted(int(alone.sum()), 'record')} of a node with itself.")
    return pairs[~alone], times[~alone], notes


def _recording_step(times: Floats, within_pairs: Floats) -> float:
    """The least time between any two records, unless sensors tick out of step with each other.

    Then the pairs show it: their commonest difference is also about their least.
    """
    least = float(np.diff(np.unique(times)).min())
    values, counts = np.unique(within_pairs.astype(np.float32), return_counts=True)
    commonest = float(values[np.argmax(counts)])
    is_tick = (
        counts.max() >= max(10, len(within_pairs) / 5) and np.mean(within_pairs < commonest / 1.5) < 0.02
    )
    # If every difference were one tick, no pair would ever part: those are regular meetings.
    parts = np.any(within_pairs > 1.5 * commonest)
    return float(f"{commonest if is_tick and parts else least:.6g}")
