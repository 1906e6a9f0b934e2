"""The pages as Chromium shows them, from local files."""

import os
import shutil

import pytest
import reported_results as results
from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
FAULTS = """() => {
  const faults = [], box = element => element.getBoundingClientRect();
  const FURNITURE = ["rgb(102, 113, 125)", "rgb(228, 232, 236)"];  // The colours of axes and of the grid.
  document.querySelectorAll("details").forEach(details => details.open = true);
  if (document.documentElement.scrollWidth > innerWidth) faults.push("the page scrolls sideways");
  for (const plot of document.querySelectorAll("svg.plot")) {
    const frame = box(plot), name = plot.ariaLabel, texts = [...plot.querySelectorAll("text")], boxes = texts.map(box);
    const drawn = [...plot.querySelectorAll("path, use")].filter(x => {
      const style = getComputedStyle(x), at = box(x);
      return !x.closest("defs") && !FURNITURE.includes(style.stroke) && (style.stroke != "none" || style.fill != "none")
        && at.right > frame.left && at.left < frame.right && at.bottom > frame.top && at.top < frame.bottom;
    });
    if (frame.width < 250 || !drawn.length) faults.push(`empty: ${name}`);
    boxes.forEach((a, i) => {
      const text = `'${texts[i].textContent}' in ${name}`;
      if (Math.max(frame.left - a.left, a.right - frame.right, frame.top - a.top, a.bottom - frame.bottom) > 1)
        faults.push(`clipped: ${text}`);
      const depth = b => Math.min(a.right - b.left, b.right - a.left, a.bottom - b.top, b.bottom - a.top);
      if (boxes.slice(i + 1).some(b => depth(b) > 4)) faults.push(`overlapped: ${text}`);
    });
  }
  for (const element of document.querySelectorAll("h1, h2, h3, h4, p, li, dt, dd"))
    if (element.scrollWidth > element.clientWidth + 1) faults.push(`overflows: ${element.textContent}`);
  for (const table of document.querySelectorAll(".findings table, .wrapping dl"))
    if ((innerWidth > 1000 || table.tagName == "DL") && box(table).right > box(table.closest(".card")).right)
      faults.push("cut off: TACs");
  return faults;
}"""


@pytest.mark.skipif(CHROMIUM is None and "CI" not in os.environ, reason="Chromium is not on PATH")
def test_no_clipped_label_empty_panel_error_or_request(tmp_path):
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS).new_page(offline=True)
        events = []
        for event in ("console", "pageerror", "dialog"):
            tab.on(event, events.append)
        tab.on("request", lambda request: events.append(request.url))
        names = (
            "two_zones_with_tags",
            "without_indices",
            "many_hostile_indices",
            "comparison",
            "pooled",
            "ices",
            "full",
        )
        for name in names:
            (path := tmp_path / f"{name}.html").write_text(results.page(getattr(results, name)), encoding="utf-8")
            events.clear()
            tab.goto(path.as_uri())
            assert tab.locator("svg.plot").count() > 5
            for width in (360, 1280):
                tab.set_viewport_size({"width": width, "height": 800})
                assert tab.evaluate(FAULTS) == [], (name, width)
            assert events == [path.as_uri()]
            for card in (".findings", ".doubts") if name in ("ices", "full") else ():
                box = tab.locator(card).bounding_box()
                assert box["y"] + box["height"] <= 800, f"{card} of {name} leaves the first screen"
