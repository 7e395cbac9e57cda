"""What a reader sees of report.html, in Chromium."""

import html
import json
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

EXAMPLES = Path(__file__).resolve().parents[2] / "prm"
MARKUP = "<img src=x onerror=alert(1)> & </table>"

# It is added to a copy of the page, and replaces that by its findings.
INSPECTOR = """<script>onload = async () => {
  const all = selector => [...document.querySelectorAll(selector)];
  const images = await Promise.all(all("image").map(element => new Promise(done => {
    const image = new Image();
    image.onload = image.onerror = () => done(image.naturalWidth);
    image.src = element.getAttribute("href");
  })));
  document.body.textContent = JSON.stringify({
    images,
    title: all("h1")[0].textContent,
    headings: all("h2").map(element => element.textContent),
    first_row: all("tbody tr:first-child")[0].innerText,
    foreign: all("img, link, iframe").length + performance.getEntriesByType("resource").length,
    overflow: document.documentElement.scrollWidth - innerWidth,
  });
}</script>"""


def look_at(case: str, *settings: str) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        options = [word for setting in settings for word in ("--set", setting)]
        subprocess.run([os.environ["FVE"], EXAMPLES / case, "--output", folder, *options],
                       check=True, stdout=subprocess.DEVNULL)
        page = Path(folder) / "page.html"
        page.write_text((Path(folder) / "report.html").read_text() + INSPECTOR)
        browser = ["chromium", "--headless", "--disable-gpu", "--no-first-run", "--disable-quic",
                   "--disable-background-networking", "--disable-component-update",
                   "--disable-sync", f"--user-data-dir={folder}/profile", "--window-size=800,600",
                   "--virtual-time-budget=5000", *(["--no-sandbox"] if os.geteuid() == 0 else [])]
        dom = subprocess.run([*browser, "--dump-dom", page.as_uri()], check=True, text=True,
                             capture_output=True, timeout=120).stdout
    return json.loads(html.unescape(re.findall("<body>(.*)</body>", dom)[0]))


class Page(unittest.TestCase):
    def test_starts_with_the_results_and_keeps_text_as_text(self) -> None:
        seen = look_at("psi_value.prm", f"Title={MARKUP}", f"Result psi/Unit={MARKUP}")
        self.assertEqual(seen["title"], MARKUP)
        self.assertIn(f"psi [{MARKUP}]", seen["first_row"])
        self.assertIn("proven between", seen["first_row"])
        self.assertEqual(seen["headings"][-1], "Convergence")
        self.assertEqual(seen["foreign"], 0)
        self.assertLessEqual(seen["overflow"], 0)

    def test_starts_with_the_convergence_and_has_pictures_in_3d(self) -> None:
        seen = look_at("anchor_3d.prm", "Refinement/Cycles=1")
        self.assertEqual(seen["headings"][0], "Convergence")
        self.assertEqual([width > 200 for width in seen["images"]], [True] * 5)


if __name__ == "__main__":
    unittest.main()
