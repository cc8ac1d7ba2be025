"""The Live view: one epidemic running beside its Markovian twins."""
