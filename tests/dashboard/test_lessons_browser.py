"""Lessons and presentation mode in Chromium."""

import pytest
from playwright.sync_api import expect

from tests.dashboard import servers

OWN = r"""
title = "<b>Mine</b>"
[[step]]
question = '<img src=x onerror="window.hit = 1"> ![map](https://example.org/a.png) $\href{javascript:1}{x}$'
explanation = '<script>window.hit = 1</script>'
"""

# The height of a plot's axis, which is set by its type, and the width of its thickest line.
MEASURE = """() => {
  const views = [...Bokeh.index.all_views()]
  const plot = views.find((view) => view.model.renderers?.length && view.el.offsetWidth > 400)
  const context = document.createElement("canvas").getContext("2d")
  const widths = plot.model.renderers.filter((renderer) => renderer.glyph.type == "Line").map((renderer) => {
    plot.views.get_one(renderer).glyph.visuals.line.set_value(context)
    return context.lineWidth
  })
  return [plot.views.get_one(plot.model.below[0]).bbox.height, Math.max(...widths)]
}"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lessons")
    (folder / "mine.toml").write_text(OWN)
    (folder / "broken.toml").write_text("titel = 'Oops'")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EPIDASH_LESSONS", str(folder))
        with servers.panel_serve() as running:
            patch.undo()
            yield running


def tab_to(page, target):
    for _ in range(40):
        page.keyboard.press("Tab")
        if target.evaluate("element => element.matches(':focus-visible')"):
            return
    raise AssertionError(f"The keyboard did not reach {target}")


def test_a_lesson_by_keyboard_alone_and_then_on_a_projector(open_tab):
    tab = open_tab(size=(1280, 720)).wait_until_running()
    page, keys = tab.page, tab.page.keyboard
    lesson = page.get_by_role("region", name="Lesson")
    assert page.evaluate("window.katex") is None

    tab_to(page, page.get_by_role("button", name="Lessons"))
    keys.press("Enter")
    expect(page.get_by_role("menuitem").first).to_be_focused()
    keys.press("ArrowDown")
    keys.press("Enter")
    expect(lesson.get_by_role("heading", name="Same mean gap")).to_be_focused()
    expect(lesson.locator(".katex").first).to_be_visible()
    expect(page.get_by_role("heading", name="Prevalence")).to_be_hidden()
    tab.wait_for_query("lesson", "shape")

    tab_to(page, lesson.get_by_role("radio").first)
    keys.press("ArrowDown")
    keys.press("Enter")
    expect(lesson).to_contain_text("You predicted")
    expect(page.get_by_role("heading", name="Ages of active links")).to_be_hidden()
    tab.wait_for_column("prevalence", "same_means", "values.at(-1) < 0.1")
    assert tab.column("prevalence", "model")[-1] > 0.5
    tab_to(page, lesson.get_by_role("button", name="Explain"))
    keys.press("Enter")
    expect(lesson).to_contain_text("Not B, but C")

    axis, line = page.evaluate(MEASURE)
    tab.press("Present")
    tab.wait_for_query("present", "1")
    page.wait_for_function(f"({MEASURE})()[0] > {1.15 * axis} && ({MEASURE})()[1] > {1.5 * line}")
    expect(page.get_by_role("button", name="Export: Prevalence")).to_be_hidden()
    expect(lesson.get_by_role("button", name="Next step")).to_be_in_viewport(ratio=1)
    keys.press(" ")
    expect(tab.reading("time")).to_contain_text("paused")
    keys.press("PageDown")
    tab.wait_for_query("lesson.step", "2")
    keys.press("Escape")
    tab.wait_for_query("present", None)

    tab.press("Leave the lesson")
    expect(tab.control("infection.shape").get_by_role("textbox")).to_be_in_viewport()
    expect(page.get_by_role("heading", name="Ages of active links")).to_be_visible()


def test_a_lecturers_lesson_and_the_timeline_on_a_tablet(open_tab):
    tab = open_tab({"lesson": "mine"}, size=(768, 1024), has_touch=True)
    page, lesson = tab.page, tab.page.get_by_role("region", name="Lesson")
    expect(lesson).to_contain_text("<b>Mine</b>")
    expect(lesson).to_contain_text("<img src=x")
    expect(lesson.locator("img, a")).to_have_count(0)
    tab.press("Run it")
    tab.press("Explain")
    expect(lesson).to_contain_text("<script>")
    assert page.evaluate("window.hit") is None

    tab.press("Lessons")
    page.get_by_role("menuitem", name="Not loaded").tap()
    expect(page.get_by_role("alert").filter(has_text="broken.toml")).to_contain_text("Did you mean 'title'")
    tab.press("Dismiss")

    tab.press("Lessons")
    page.get_by_role("menuitem", name="The age").tap()
    tab.press("Run it")
    tab.wait_for_column("timeline_wasted", "time")
    before = tab.column("timeline_infected", "left")
    page.get_by_role("button", name="Another link").tap()
    tab.wait_for_column(
        "timeline_infected", "left", f"JSON.stringify([...values]) != JSON.stringify({before})"
    )
    expect(lesson.get_by_role("button", name="Explain")).to_be_in_viewport(ratio=1)
