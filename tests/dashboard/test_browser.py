"""The Live view in Chromium, against the real `panel serve app.py`."""

from playwright.sync_api import expect


def test_curves_grow_and_the_default_makes_its_point(open_tab):
    tab = open_tab({"speed": 20}).wait_until_running()
    tab.wait_for_column("prevalence", "time", "values.at(-1) > 40")
    assert tab.column("prevalence", "model")[-1] > 0.5
    assert abs(tab.column("prevalence", "same_rate")[-1] - tab.column("prevalence", "model")[-1]) < 0.1
    assert tab.column("prevalence", "same_means")[-1] < 0.01
    tab.wait_for_column("tau", "density")
    expect(tab.reading("prevalence")).to_contain_text("±")
    expect(tab.page.get_by_role("status").filter(has_text="Computing")).to_have_count(0)
