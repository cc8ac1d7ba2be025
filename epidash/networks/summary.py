"""What a network is, where it came from, and what was merged or ignored on the way."""

from dataclasses import dataclass

from epidash.files.text import counted


@dataclass(frozen=True, kw_only=True)
class Origin:
    """How a network was read. `columns` are the two that hold the node ids, where the file is a table."""

    format: str = ""
    columns: tuple[str, ...] = ()
    available_columns: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Summary(Origin):
    """`str()` gives it all as plain text. Names in it come from the user's file: escape them in HTML."""

    name: str
    nodes: int
    edges: int
    mean_degree: float
    components: int
    largest_component: int
    isolated_nodes: int
    self_loops: int
    duplicates: int

    @property
    def remarks(self) -> tuple[str, ...]:
        """One sentence for each thing that was merged, dropped, ignored or assumed."""
        remarks = []
        if self.duplicates:
            remarks.append(
                f"Merged {counted(self.duplicates, 'duplicate edge')} (the same pair, either way)."
            )
        if self.self_loops:
            remarks.append(f"Dropped {counted(self.self_loops, 'self-loop')}.")
        return (*remarks, *self.notes)

    def __str__(self) -> str:
        components = f"{self.components:,}"
        if self.components > 1:
            isolated = f"; {counted(self.isolated_nodes, 'isolated node')}" if self.isolated_nodes else ""
            components += f" (the largest has {counted(self.largest_component, 'node')}{isolated})"
        facts = {
            "Network": self.name,
            "Format": self.format,
            "Columns": " and ".join(self.columns),
            "Nodes": f"{self.nodes:,}",
            "Edges": f"{self.edges:,}",
            "Components": components,
            "Mean degree": f"{self.mean_degree:.2f}",
        }
        return "\n".join([*(f"{key}: {value}" for key, value in facts.items() if value), *self.remarks])
