"""What the study views share: when a study runs, and what the page says about it.

A study of a few seconds runs by itself whenever its view is on screen and its settings change. A longer one
waits for Run. Results for settings that have since changed stay under a message that says so.
"""

from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import panel as pn

from epidash.dashboard import pool, setups
from epidash.dashboard.components.card import PlotCard
from epidash.dashboard.components.progress import ProgressStrip
from epidash.dashboard.components.toolbar import Action, Toolbar
from epidash.dashboard.jobs import Job
from epidash.dashboard.store import Store
from epidash.dashboard.studies.board import Board, Plot
from epidash.dashboard.studies.options import OptionControls
from epidash.dashboard.studies.run import StudyRun
from epidash.dashboard.views import View
from epidash.experiments.forms import StudyForm
from epidash.experiments.runner import Progress
from epidash.experiments.study import Tables
from epidash.networks import Network
from epidash.scenario import Field

_GRID = (Path(__file__).parent / "view.css").read_text("utf-8")
_SHORT_WORK = 2e8  # some seconds
_SETTLE_SECONDS, _SECONDS_BETWEEN_DRAWS = 0.4, 0.4
_STALE = "These results are for earlier settings."


class StudyView(View):
    """`run` is the study whose results are wanted on screen, and `tables` are those drawn so far."""

    form: ClassVar[StudyForm]
    introduction: ClassVar[str]
    view_keys: ClassVar[tuple[str, ...]] = ()
    #: Called with the table row of a point that is clicked.
    on_click: Callable[[int], object] | None = None

    def __init__(self, store: Store) -> None:
        super().__init__(store)
        self.run: StudyRun | None = None
        self.tables: Tables = {}
        self.drawn: StudyRun | None = None  # whose results `tables` are
        self._drawn_progress: Progress | None = None
        self._planned_for: object = None
        self._problem, self._needs_drawing = "", False

        self.options = OptionControls(store, self.form, self.view_keys)
        self.board = Board(store, self.on_click)
        self.strip = ProgressStrip(store, self._press, self.choose)
        self._waiting = PlotCard(
            store, "What this study does", self.form.summary, table=self._no_table, css_classes=["whole"]
        )
        self._grid = pn.Column(self.strip, self._waiting, sizing_mode="stretch_both", stylesheets=[_GRID])
        copy = Action("Copy as Python", self._copy, "content_copy", "A script that gives the same numbers.")
        buttons = Toolbar(store, {"copy": copy}, sizing_mode="stretch_width")
        self.controls = pn.Column(buttons, self.options.widget, sizing_mode="stretch_width")
        store.watch(self._follow, "scenario", "link", "view", "files", "building")
        self._follow()

    def __panel__(self) -> pn.Column:
        return self._grid

    @abstractmethod
    def plots(self, run: StudyRun, tables: Tables) -> list[Plot]:
        """Called on a worker thread."""

    def show_summary(self) -> None:
        """Show whatever else comes from `tables`."""

    def choose(self, tile: str) -> None:
        """A tile of the strip was pressed."""

    def uses(self, field: Field) -> bool:
        return self.form.uses(field.key, self.options.values)

    def script(self) -> str:
        return self.form.script(self.store.scenario, self.options.values)

    @property
    def running(self) -> bool:
        return self._busy("run")

    @property
    def stale(self) -> bool:
        return self.drawn is not None and self.drawn.inputs != self._inputs()

    @property
    def _on_screen(self) -> bool:
        return self.store.view == self.form.name

    def _job(self, part: str) -> str:
        return f"{self.form.name}.{part}"

    def _busy(self, part: str) -> bool:
        return self.store.jobs.running(self._job(part))

    def _inputs(self) -> object:
        store, form, options = self.store, self.form, self.options.values
        used = {key: value for key, value in store.scenario.items() if form.uses(key, options)}
        files = [store.files.get(name) for key, name in used.items() if key.endswith(".file")]
        return used, files, {key: value for key, value in options.items() if form.applies(key, options)}

    def _follow(self) -> None:
        self.options.follow_link()
        if self._on_screen and (inputs := self._inputs()) != self._planned_for:
            self.store.jobs.cancel(self._job("plan"))
            self._problem, self._planned_for = "", None
            if self.run and self.run.inputs == inputs:
                self._planned_for = inputs
            elif not self.store.building:
                self._plan(asked=False)
        if self._needs_drawing:
            self.redraw()
        self._show_state()

    def _plan(self, *, asked: bool) -> None:
        store, form, options = self.store, self.form, self.options.values
        scenario, files, setup = (
            store.scenario,
            store.files,
            None if store.building or store.problem else store.setup,
        )
        inputs = self._planned_for = self._inputs()

        def network() -> Network:
            return setup.network if setup else setups.build_network(scenario, files, store.limits)

        def plan(_: Job) -> StudyRun:
            study = form.build(scenario, options, files, network)
            store.limits.check_study(work := study.expected_cost())
            for size in form.network_sizes(study):
                store.limits.check_network(*size)
            return StudyRun(study, scenario, options, inputs, work)

        def planned(run: StudyRun) -> None:
            # Minutes of work are neither begun nor thrown away unasked.
            if asked or max(run.work, self.run.work if self.run else 0) <= _SHORT_WORK:
                self._start(run)
            self._show_state()

        delay = _SETTLE_SECONDS if self.run and not asked else 0
        store.jobs.run(self._job("plan"), plan, planned, failed=self._fail, delay=delay)

    def _start(self, run: StudyRun) -> None:
        store = self.store
        share = store.settings.classroom and not store.settings.scheduler and not run.scenario.file_names
        self.run, self._problem = run, ""
        run.stop.clear()
        store.jobs.run(
            self._job("run"),
            lambda job: run.go_on(job, store.executor(), share=share),
            partial(self._advance, run),
            progress=partial(self._advance, run),
            failed=self._fail,
            lane=pool.WAITING,
        )

    def _advance(self, run: StudyRun, progress: Progress) -> None:
        run.progress = progress
        self._needs_drawing = True
        if not self._busy("draw"):
            self.redraw(delay=_SECONDS_BETWEEN_DRAWS if self.drawn is run and self.running else 0)
        self._show_state()

    def _press(self) -> None:
        current = self.run if self.run and self.run.inputs == self._inputs() else None
        if self.running and self.run:
            self.run.stop.set()
        elif current:
            self._start(current)
        else:
            self._problem = ""
            self._plan(asked=True)
        self._show_state()

    def _fail(self, message: str) -> None:
        self._problem = message
        self._show_state()

    def redraw(self, *, delay: float = 0.0) -> None:
        run, known, tables = self.run, self._drawn_progress, self.tables
        if run is None or not run.progress.results or not self._on_screen:
            return

        def prepare(job: Job) -> tuple[Any, ...]:
            progress = run.progress
            new = tables if progress is known else run.study.tables(progress.results)
            job.check()
            plots = self.plots(run, new)
            return run, progress, new, plots, self.board.prepare(plots)

        self._needs_drawing = False
        self.store.jobs.run(
            self._job("draw"), prepare, lambda outcome: self._draw(*outcome), failed=self._fail, delay=delay
        )

    def _draw(
        self, run: StudyRun, progress: Progress, tables: Tables, plots: list[Plot], canvases: list[Any]
    ) -> None:
        self.drawn, self._drawn_progress, self.tables = run, progress, tables
        self.board.show(plots, canvases)
        self.cards = self.board.cards
        self._arrange()
        if self.run and self.run.progress is not progress:
            self.redraw(delay=_SECONDS_BETWEEN_DRAWS if self.running else 0)
        self._show_state()

    def summary_panes(self) -> list[Any]:
        """What goes between the strip and the plots."""
        return []

    def _arrange(self) -> None:
        wanted = [self.strip, *self.summary_panes(), *(card.__panel__() for card in self.cards)]
        if wanted != list(self._grid.objects):
            self._grid.objects = wanted

    def _show_state(self) -> None:
        run, inputs = self.run, self._inputs()
        current = run if run and run.inputs == inputs else None
        preparing = self._busy("plan") or (self._planned_for is None and self._on_screen)
        text, fraction, button = "", None, "Run"
        if run and self.running:
            text, fraction, button = str(run.progress).capitalize(), run.progress.fraction, "Cancel"
        elif preparing:
            text, button = "Preparing…", ""
        elif current and current.progress.complete:
            text, button = (str(current.progress), "") if not self._busy("draw") else ("Drawing…", "")
        elif current:
            text, fraction, button = (
                f"Cancelled at {current.progress.fraction:.0%}",
                current.progress.fraction,
                "Resume",
            )
        elif self.stale:
            text = "The settings have changed."
        self.strip.status = {
            "title": self.form.name.capitalize(),
            "summary": self.form.summary,
            "text": self._problem or text,
            "fraction": fraction,
            "alarm": bool(self._problem),
            "button": button,
        }
        self.show_summary()
        working = preparing or (current is not None and (self.running or self._busy("draw")))
        self._waiting.show_message(
            "Running the first points…" if working else self.introduction, busy=working
        )
        for card in self.cards:
            card.show_message(_STALE if self.stale else "", busy=working)

    def _copy(self) -> None:
        self.store.copy(self.script(), "The script is on the clipboard.")

    @staticmethod
    def _no_table() -> Any:
        import pandas as pd

        return pd.DataFrame()
