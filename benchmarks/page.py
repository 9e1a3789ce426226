"""Measure how long the page takes to show a table of 500 rows, and a change to it, in Chromium.

It needs the `test` extra and `chromium` on the PATH.
"""

import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np
from playwright.sync_api import Page, sync_playwright

ROWS = 500
ROUNDS = 7
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def table(seed: int) -> str:
    """Return a table of invented tests, as text."""
    rng = np.random.default_rng(seed)
    lines = ["Specimen\tD (mm)\tt (mm)\tL (mm)\tfy (MPa)\tfc (MPa)\te (mm)\tStrain\tNu (kN)"]
    for row in range(ROWS):
        D, fy, fc = rng.uniform(100, 400), rng.uniform(250, 500), rng.uniform(25, 90)
        load = (0.08 * fy + 0.7 * fc) * D**2 / 1000 * rng.uniform(0.9, 1.2)
        numbers = (D, D / 40, D * rng.uniform(3, 8), fy, fc, 0, rng.uniform(4000, 9000), load)
        lines.append("\t".join([f"S{row}", *(f"{value:.1f}" for value in numbers)]))
    return "\n".join(lines)


def timed(page: Page, change: Callable[..., object], *arguments: object) -> float:
    """Return the seconds from a change until its plot and table are painted."""
    before = page.get_attribute("#plot img", "src")
    started = time.perf_counter()
    change(*arguments)
    shown = f"document.querySelector('#plot img').getAttribute('src') !== {before or ''!r}"
    while not page.evaluate(f"{shown} && document.getElementById('reading').ariaBusy === 'false'"):
        time.sleep(0.01)
    page.evaluate(PAINTED)
    return time.perf_counter() - started


def edit_first_load(page: Page, load: int) -> None:
    """Type another load into the first row."""
    page.locator(".tabulator-cell[tabulator-field=c8]").first.click()
    page.keyboard.insert_text(str(load))
    page.keyboard.press("Enter")


def main() -> None:
    """Print the median and the longest time of each kind of change."""
    command = [sys.executable, "-m", "cfst", "serve", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            with sync_playwright() as driver:
                browser = driver.chromium.launch(
                    executable_path=shutil.which("chromium"), args=QUIET
                )
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.goto(server.stdout.readline().strip())
                files = [
                    {"name": "tests.tsv", "mimeType": "text/plain", "buffer": table(n).encode()}
                    for n in range(ROUNDS + 1)
                ]
                drops = [timed(page, page.set_input_files, "#file", file) for file in files][1:]
                kinds = (["cube", "prism"] * ROUNDS)[:ROUNDS]
                edits = [timed(page, page.fill, "#value-fc_type", kind) for kind in kinds]
                cells = [timed(page, edit_first_load, page, 900 * (n + 1)) for n in range(ROUNDS)]
        finally:
            server.terminate()
    measured = {"A dropped file": drops, "A changed value": edits, "An edited cell": cells}
    for what, times in measured.items():
        print(
            f"{what}, {ROWS} rows: median {statistics.median(times):.2f} s, most {max(times):.2f} s"
        )


if __name__ == "__main__":
    main()
