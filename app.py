"""The dashboard: `panel serve app.py`."""

from epidash.dashboard.shell import open_page

open_page()
