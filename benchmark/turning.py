"""How well pages turn: the page's own code, in Chromium, on the follower's logs of performances whose times are known.

    python -m benchmark.turning CORPUS LOGS

A turn is wrong if the new page holds neither the bar being played nor one that is played within the next few seconds.
"""

import argparse
import csv
import json
import shutil
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from playwright.sync_api import sync_playwright

from leggio.score import read_score
from leggio.score.model import Box, Score, Sheet
from leggio.score.places import bar_at
from leggio.server.pages import paginate

from .served import served

SCREENS = {"phone": (378, 708), "tablet": (795, 1121), "laptop": (1397, 740)}  # the music's box, in CSS pixels
SOON_S = 6.0  # a turn may come this long before its page is played
_TURN_PAGES = """async ([width, height, turning, messages]) => {
  const { setEngraved } = await import("/engraved.js");
  const { setPrinted } = await import("/printed.js");
  const { settings } = await import("/settings.js");
  const { Turner } = await import("/turning.js");
  const score = await (await fetch("/music.json")).json();
  const turner = new Turner({ turning, lead: settings.leads[turning] });
  const box = { width, height, zoom: 1, pages: "auto", scrolls: turning === "scroll" };
  const music = score.sheet ? [setPrinted(score, box)] : setEngraved(score, box, () => 0);
  for await (const soFar of music) turner.use(soFar);
  turner.place(0);
  const view = (t, turned) => [t, turned, turner.shown.flatMap(({ system }) => turner.systems[system].bars)];
  const views = [view(0, false)];
  for (const message of JSON.parse(messages)) {
    const [index, shown] = [turner.index, JSON.stringify(turner.shown)];
    if (message.type === "position") turner.follow(message);
    else if (message.state === "finished") turner.finish();
    if (shown !== JSON.stringify(turner.shown)) views.push(view(message.t, index !== turner.index));
  }
  return views;
}"""


class View(NamedTuple):
    t: float
    turned: bool  # a new page, and not only a preview on the old one
    bars: Sequence[int]


class Figures(NamedTuple):
    on_screen: float  # share of the time
    turns: int
    wrong_s: list[float]  # when each wrong turn came


def played_bars(score: Score, truth: Path) -> tuple[np.ndarray, np.ndarray]:
    """A clock of tenths of a second from the first chord to the last, and the bar being played at each."""
    chords = defaultdict(list)
    with truth.open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            if row["onset_s"] and row["grace"] == "0":
                chords[row["take"], float(row["quarter"])].append(float(row["onset_s"]))
    played = sorted(
        (float(np.median(times)), bar_at(score, quarter + 1e-3).index) for (_, quarter), times in chords.items()
    )
    return _on_clock(played)


def played_on_paper(sheet: Sheet, places: Path) -> tuple[np.ndarray, np.ndarray]:
    """The same for a PDF. Screens show whole systems, so the first bar of each stands for them all."""

    def first_bar(place: dict[str, str]) -> int:
        def miss(box: Box) -> tuple[bool, float]:
            if place["top"]:
                return box.page != int(place["page"]), abs(box.top - float(place["top"]))
            return box.page != int(place["page"]), abs(box.system - int(place["system"]))

        return sheet.bars.index(min(sheet.bars, key=miss))

    with places.open(encoding="utf-8-sig", newline="") as file:
        return _on_clock([(float(place["time_s"]), first_bar(place)) for place in csv.DictReader(file)])


def _on_clock(played: Sequence[tuple[float, int]]) -> tuple[np.ndarray, np.ndarray]:
    times, bars = map(np.array, zip(*played, strict=True))
    clock = np.arange(times[0], times[-1] + 0.1, 0.1)
    return clock, bars[np.searchsorted(times, clock, "right") - 1]


def judge(views: list[View], clock: np.ndarray, bars: np.ndarray) -> Figures:
    showing = np.searchsorted([view.t for view in views], clock, "right") - 1
    on_screen = float(np.mean([bar in views[view].bars for bar, view in zip(bars, showing, strict=True)]))
    turns = [view for view in views if view.turned]
    due = [bars[min(np.searchsorted(clock, view.t), len(bars) - 1) :][: round(10 * SOON_S)] for view in turns]
    wrong = [view.t for view, soon in zip(turns, due, strict=True) if not np.isin(soon, view.bars).any()]
    return Figures(on_screen, len(turns), wrong)


def edition_views(score: Score, messages: list[dict[str, Any]]) -> list[View]:
    """What a PDF reader shows that obeys the `page` messages."""
    pages = np.array(paginate(score, {}))
    turns = [message for message in messages if message["type"] == "page"]
    return [View(turn["t"], turn["t"] > 0, np.flatnonzero(pages == turn["page"]).tolist()) for turn in turns]


def measure_case(browser: Any, case: Path, log: Path, turning: str) -> dict[str, Figures]:
    path = next(case.glob("score.*"))
    score, messages = read_score(path), [json.loads(line) for line in log.read_text().splitlines()]
    with served(path, "--no-record") as (port, _), browser.new_page() as page:
        page.route("**/main.js", lambda route: route.abort())  # or the page would have its own size engraved too
        page.goto(f"http://127.0.0.1:{port}/")
        views = {
            screen: [View(*view) for view in page.evaluate(_TURN_PAGES, [*box, turning, json.dumps(messages)])]
            for screen, box in SCREENS.items()
        }
    truth = played_on_paper(score.sheet, case / "places.csv") if score.sheet else played_bars(score, case / "truth.csv")
    return {
        name: judge(each, *truth) for name, each in (views | {"page messages": edition_views(score, messages)}).items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path, help="a folder of cases, each with its score and truth.csv or places.csv")
    parser.add_argument(
        "logs", type=Path, help="a folder with CASE.jsonl from `leggio follow`; MIDI scores are left out"
    )
    parser.add_argument("--turning", choices=("half", "whole", "scroll"), default="half")
    options = parser.parse_args()
    results: dict[str, list[Figures]] = defaultdict(list)
    print(f"{'on screen %, wrong turns / turns':34}" + "".join(f"{name:>18}" for name in (*SCREENS, "page messages")))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        for log in sorted(options.logs.glob("*.jsonl")):
            if not (options.corpus / log.stem / "score.mid").exists():
                figures = measure_case(browser, options.corpus / log.stem, log, options.turning)
                _show(log.stem, [[each] for each in figures.values()])
                for name, each in figures.items():
                    results[name].append(each)
                    if each.wrong_s:
                        print(f"    {name}: wrong at {', '.join(f'{t:.1f}' for t in each.wrong_s)} s")
    _show("all", list(results.values()))


def _show(label: str, columns: list[list[Figures]]) -> None:
    def cell(cases: list[Figures]) -> str:
        wrong, turns = sum(len(case.wrong_s) for case in cases), sum(case.turns for case in cases)
        return f"{100 * np.mean([case.on_screen for case in cases]):10.2f}{wrong:3}/{turns:<4}"

    print(f"{label:34.34}" + "".join(map(cell, columns)), flush=True)


if __name__ == "__main__":
    main()
