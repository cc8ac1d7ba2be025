"""Small files to upload, with names and labels that would do harm if taken for anything but text."""

import numpy as np

MARKUP = "<img src=x onerror=alert(1)>"
NAME = f"it's {MARKUP} $x^$ {{y}}.csv"
LABELS = ["=1+1", "@Ann", MARKUP, "007", "Zoë"]


def friends():
    """A ring of five with one edge twice and a self-loop, and a pair apart."""
    pairs = [*zip(LABELS, LABELS[1:] + LABELS[:1], strict=True), ("007", "Zoë"), ("007", "007"), ("x", "y")]
    return ("source,target,place\n" + "".join(f"{a},{b},hall\n" for a, b in pairs)).encode()


def contacts():
    """Each pair of a ring of twelve meets forty times, for two recording steps, after bursty gaps."""
    gaps = 20 * np.ceil(30 * np.random.default_rng(1).weibull(0.5, (12, 40))).astype(int)
    starts = 100_000 + np.cumsum(gaps + 40, axis=1)
    rows = [(t + step, i + 1, (i + 1) % 12 + 1) for i in range(12) for t in starts[i] for step in (0, 20)]
    return "".join(f"{t} {i} {j}\n" for t, i, j in sorted(rows)).encode(), gaps[:, 1:].ravel()
