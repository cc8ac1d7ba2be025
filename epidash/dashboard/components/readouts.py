"""A row of numbers, each with a tooltip."""

import param
from panel.custom import JSComponent

from epidash.dashboard.components.base import script, styles


class Readouts(JSComponent):
    """The values arrive in frames, as an announcement from each tile's key to [value, remark, more help]."""

    tiles = param.List(doc="Each a dict of key, symbol, title, help and color.")

    _esm = script("readouts")
    _stylesheets = styles("readouts")
