"""Headless Chromium, for looking at pages as a reader does."""

import shutil
from contextlib import contextmanager

from tests.support.servers import need

FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]

# Pairs of texts that overlap within a picture, and texts that stick out of it.
OVERLAPS = """() => [...document.querySelectorAll("svg")].filter(svg => svg.checkVisibility())
  .flatMap(svg => {
    const frame = svg.getBoundingClientRect();
    const texts = [...svg.querySelectorAll("text")].map(t => [t, t.getBoundingClientRect()]);
    return texts.flatMap(([text, a], place) => [
      ...(a.left < frame.left - 1 || a.right > frame.right + 1 ? [[text.textContent]] : []),
      ...texts.slice(place + 1)
        .filter(([, b]) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
          && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1)
        .map(([other]) => [text.textContent, other.textContent]),
    ]);
  })"""


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    need(program, "Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS, headless=True)


@contextmanager
def viewing(browser, path, **options):
    """Open a page offline. It fails on a console message, a dialog or a further request."""
    context = browser.new_context(offline=True, **options)
    page, events = context.new_page(), []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda happened: events.append(str(happened)))
    page.on("request", lambda request: events.append(request.url))
    page.goto(path.as_uri())
    yield page
    context.close()
    assert events == [path.as_uri()]
