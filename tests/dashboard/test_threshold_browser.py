"""The Threshold view in Chromium, against the real `panel serve app.py`."""

from playwright.sync_api import expect


def test_a_small_study_fills_the_table_and_the_plots(open_tab):
    page = open_tab({"view": "threshold", "threshold.sizes": "4,6", "threshold.effort": 0.003}).page
    expect(page.locator(".strip .text")).to_contain_text("Finished")
    table = page.get_by_role("table", name="Threshold and exponents")
    expect(table).to_contain_text("0.4194")
    expect(table.get_by_text("not supported")).to_have_count(4)
    expect(page.get_by_text("need clear peaks at 4 sizes")).to_be_visible()
    expect(page.get_by_role("heading", name="Peak height")).to_be_in_viewport()
