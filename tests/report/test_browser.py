"""The report in headless Chromium."""

import html
import json
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from scipy.signal import firwin

COMMANDS = {
    "5 taps": "design --lowpass 0.1 0.7 --ripple-db 1 --attenuation-db 25 --taps 5",
    "25 taps": "design --lowpass 7.2kHz 12kHz --sample-rate 48kHz --ripple-db 0.1 --attenuation-db 44",
    "121 taps": "build --time-limit 1 --coefficients " + ",".join(map(str, firwin(121, 0.3))),
}
# The page allows no script, so a copy without that rule measures itself.
MEASURE = """<script>
const boxes = [...document.querySelectorAll("svg text")].map(text => text.getBoundingClientRect());
const overlap = (a, b) => a.left + 1 < b.right && b.left + 1 < a.right && a.top + 3 < b.bottom && b.top + 3 < a.bottom;
document.title = JSON.stringify({
  labels: boxes.length,
  overlaps: boxes.filter((a, n) => boxes.slice(0, n).some(b => overlap(a, b))).length,
  smallest: Math.min(...boxes.map(box => box.height)),
  overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
});
</script>"""  # noqa: E501


def browse(chromium, page, *flags):
    offline = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    # Chromium refuses to start its sandbox as root.
    flags = [*flags, *offline, "--no-first-run", *(["--no-sandbox"] if os.geteuid() == 0 else [])]
    profile = f"--user-data-dir={Path('profile').absolute()}"
    command = [chromium, "--headless", "--disable-gpu", "--window-size=1000,1200", profile, *flags]
    return subprocess.run(
        [*command, page.absolute().as_uri()], capture_output=True, check=True
    ).stdout.decode()


def layout(chromium, text, *flags):
    copy = Path("measured.html")
    copy.write_text(re.sub("<meta http-equiv.*", "", text).replace("</body>", f"{MEASURE}</body>"))
    dom = browse(chromium, copy, "--dump-dom", *flags)
    return json.loads(html.unescape(re.search("<title>(.*?)</title>", dom)[1]))


@pytest.mark.parametrize("size", COMMANDS)
def test_every_label_can_be_read(cli, chromium, size):
    assert cli(COMMANDS[size], "-o out").status == 0
    text = Path("out/report.html").read_text()
    assert not re.search(r"(src|href)=\"(?!data:)|url\(|@import|<script", text)
    found = layout(chromium, text)
    assert found["labels"] > 40 and found["smallest"] >= 9 and found["overlaps"] == found["overflow"] == 0


def test_the_page_is_painted_and_crowded_labels_would_be_noticed(cli, chromium):
    cli(COMMANDS["5 taps"], "-o out")
    report = Path("out/report.html")
    browse(chromium, report, f"--screenshot={Path('page.png').absolute()}")
    red, green, blue = np.moveaxis(imread("page.png")[..., :3], 2, 0)
    assert (blue > red + 0.4).sum() > 1000 and (red > green + 0.05).sum() > 50_000
    crowded = report.read_text().replace("</style>", "text { font-size: 60px !important }</style>")
    assert layout(chromium, crowded)["overlaps"]
