"""`open_tab` drives the real server in a real browser; `visit` drives a page's Python side alone."""

import asyncio

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.dashboard import servers
from tests.dashboard.tabs import PATIENCE, Tab, launch
from tests.dashboard.visitors import Visitor

expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="session")
def server():
    with servers.panel_serve() as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    """For one module only, since Playwright occupies the thread's event loop while it is open."""
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture
def open_tab(browser, request):
    """`open_tab(query, size=, server=)`. A console error, outside request or traceback fails the test."""
    tabs, logs = [], {}

    def open_tab(query=None, *, server=None, **options):
        server = server or request.getfixturevalue("server")
        logs.setdefault(server.port, (server, len(server.log)))
        tabs.append(Tab(browser, server.url, query, **options))
        return tabs[-1]

    yield open_tab
    faults = [fault for tab in tabs for fault in tab.faults]
    for tab in tabs:
        tab.context.close()
    assert not faults
    for server, start in logs.values():
        assert not server.log_path.exists() or "Traceback" not in server.log[start:], server.log[start:]


@pytest.fixture
def visit(caplog):
    """`visit(query, settings)`. Not for a module that uses the browser. A logged error fails the test."""
    loop, visitors = asyncio.new_event_loop(), []

    def visit(query=None, settings=None):
        visitors.append(Visitor(loop, query or {}, settings))
        return visitors[-1]

    yield visit
    for visitor in visitors:
        visitor.store.close()
    loop.close()
    assert not [
        record.exc_info or record.message
        for record in caplog.get_records("call")
        if record.levelname == "ERROR"
    ]
