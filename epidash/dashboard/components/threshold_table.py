"""The Threshold view's table: a column for each estimate, above the paper's value."""

import param
from panel.custom import JSComponent

from epidash.dashboard.components.base import script, styles


class ThresholdTable(JSComponent):
    columns = param.List(doc="Each a dict of symbol, title, help, ours, paper and difference.")
    notes = param.List(doc="Each a pair: the text, and whether it is a warning.")

    _esm = script("threshold_table")
    _stylesheets = styles("threshold_table")
