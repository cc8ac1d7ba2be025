"""What people call their columns."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import combinations


def _pairs(text: str) -> list[list[str]]:
    return [pair.split("/") for pair in text.split()]


def _set(text: str) -> set[str]:
    return set(text.split())


# Words that name the two ends of an edge, and are hardly ever the names of nodes.
_PLAIN_ENDS = _pairs(
    "source/target from/to src/dst src/dest src/tgt src/trg src/target source/destination source/dest "
    "source/sink origin/destination origin/dest sender/receiver sender/recipient ego/alter infector/infectee "
    "quelle/ziel von/nach origen/destino origem/destino source/cible origine/destination bron/doel van/naar"
)
_OTHER_ENDS = _pairs(
    "1/2 0/1 a/b i/j u/v x/y s/t start/end head/tail first/second left/right one/two out/in parent/child "
    "caller/callee follower/followee citing/cited de/a de/para"
)
_NODE_WORDS = _set(
    "node nodes vertex id ids name names label person persons people user actor individual participant "
    "contact friend partner neighbor neighbour student pupil patient case author character member gene "
    "protein tag nom nombre nome knoten personne persona kontakt"
)
TIME_WORDS = _set("t time times timestamp ts date datetime unixtime epoch when zeit datum temps fecha tiempo")
WEIGHT_WORDS = _set("w weight weights value count strength rating score frequency gewicht poids peso")
WAIT_WORDS = _set(
    "wait waits waiting gap gaps interval intervals delay duration durations tau dt iet interevent period"
)
UNIT_WORDS = _set("time times s sec seconds min minutes h hours d days weeks")
_OTHER_WORDS = _set("type kind index row no key edge relation interaction day year note notes comment")


def words(heading: str) -> list[str]:
    """`FromNodeId`, `from_node_id` and `From node id` all give from, node, id."""
    plain = unicodedata.normalize("NFD", heading[:80]).encode("ascii", "ignore").decode()
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", plain)]


def mentions(heading: str, vocabulary: set[str]) -> bool:
    return not vocabulary.isdisjoint(words(heading))


def is_attribute(heading: str) -> bool:
    """Whether a column describes the edge or the row, and so holds no node ids."""
    about_edge = mentions(heading, TIME_WORDS | WEIGHT_WORDS | WAIT_WORDS | _OTHER_WORDS)
    return about_edge or words(heading) in (["id"], ["unnamed", "0"]) or not heading


def count_known(cells: Sequence[str]) -> int:
    return sum(bool(cell) and (is_attribute(cell) or mentions(cell, _NODE_WORDS)) for cell in cells)


def shape(cell: str) -> str:
    """What `node1` has in common with `node27`, and `a` with `c`."""
    return re.sub(r"(?<![^\W_])[^\W\d_](?![^\W\d_])", "x", re.sub(r"\d+", "9", cell))


def end_pairs(cells: Sequence[str], plain_only: bool = False) -> list[tuple[int, int]]:
    """The pairs of headings that differ as two ends do, such as `id1` and `id2`; the likeliest first."""
    spelled = [words(cell) for cell in cells[:50]]
    vocabulary = _PLAIN_ENDS if plain_only else _PLAIN_ENDS + _OTHER_ENDS
    found = []
    for i, j in combinations(range(len(spelled)), 2):
        for first, second in ((i, j), (j, i)):
            difference = _difference(spelled[first], spelled[second])
            if difference is None or difference[0] not in vocabulary:
                continue
            ends, stem = difference
            about_nodes = _NODE_WORDS.issuperset(stem)
            if about_nodes or not (plain_only or is_attribute(" ".join(stem))):
                found.append((not about_nodes, vocabulary.index(ends), len(stem), first, second))
    return [(first, second) for *_, first, second in sorted(found)]


def named_ends(cells: Sequence[str], plain_only: bool = False) -> tuple[int, int] | None:
    return next(iter(end_pairs(cells, plain_only)), None)


def _difference(first: list[str], second: list[str]) -> tuple[list[str], list[str]] | None:
    """The one word in which two headings differ, and the words that they share."""
    if len(first) != len(second):
        return None
    differing = [[a, b] for a, b in zip(first, second, strict=True) if a != b]
    return (differing[0], [a for a in first if a in second]) if len(differing) == 1 else None
