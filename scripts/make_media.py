"""Makes the README's screenshot and animation from the real dashboard. Run it on a quiet machine."""

import argparse
import io
import sys
from collections.abc import Iterator
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests.dashboard.servers import ROOT, panel_serve
from tests.dashboard.tabs import Tab, launch

SIZE, ANIMATION_WIDTH = (1440, 900), 1080
MILLISECONDS_A_FRAME, LAST_FRAME_MILLISECONDS = 200, 2000
MOST_BYTES = 2_000_000
# In simulated time. The shape changes while λ_app stays as it is.
CHANGE_AT, NEW_SHAPE, END = 32, 2, 47


def film(tab: Tab, until: float) -> Iterator[Image.Image]:
    """A picture for each unit of time, or as many as the machine can take."""
    while (now := tab.column("prevalence", "time")[-1]) < until:
        yield Image.open(io.BytesIO(tab.page.screenshot())).convert("RGB")
        tab.wait_for_column("prevalence", "time", f"values.at(-1) > {now + 0.9}")


def save_animation(frames: list[Image.Image], path: Path) -> None:
    size = ANIMATION_WIDTH, ANIMATION_WIDTH * SIZE[1] // SIZE[0]
    small = [frame.resize(size, Image.Resampling.LANCZOS) for frame in frames]
    # With one palette and no dithering, what stays still is stored only once.
    palette = small[-1].quantize(48, Image.Quantize.MAXCOVERAGE, kmeans=3)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in small)
    durations = [MILLISECONDS_A_FRAME] * len(rest) + [LAST_FRAME_MILLISECONDS]
    first.save(path, save_all=True, append_images=rest, duration=durations, loop=0, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "assets", help="the folder (default: assets)")
    folder = parser.parse_args().out
    folder.mkdir(parents=True, exist_ok=True)
    with panel_serve() as server, sync_playwright() as playwright:
        tab = Tab(launch(playwright), server.url, size=SIZE).wait_until_running()
        tab.settled_plots()
        reached = tab.column("prevalence", "time")[-1]
        # Without the pointer, which would bring up a tooltip.
        tab.page.get_by_role("button", name="Restart").dispatch_event("click")
        tab.wait_for_column("prevalence", "time", f"values.at(-1) < {reached}")
        frames = list(film(tab, CHANGE_AT))
        frames[-1].save(folder / "screenshot.png", optimize=True)
        tab.enter("infection.shape", NEW_SHAPE)
        frames += film(tab, END)
    save_animation(frames, animation := folder / "animation.gif")
    for path in (folder / "screenshot.png", animation):
        print(f"{path}: {path.stat().st_size / 1e6:.2f} MB")
    if tab.faults or animation.stat().st_size > MOST_BYTES:
        sys.exit("\n".join(tab.faults) or f"The animation is over {MOST_BYTES / 1e6:g} MB.")


if __name__ == "__main__":
    main()
