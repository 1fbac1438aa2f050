"""Loads reports in headless Chromium, at desktop and phone width."""

import functools
import html
import http.server
import json
import os
import re
import shutil
import subprocess
import threading

import pytest
from conftest import ROOT

BROWSER = shutil.which("chromium") or shutil.which("google-chrome")
pytestmark = pytest.mark.skipif(not BROWSER, reason="Chromium is not installed")

# The reports have no scripts, so a page around them does the measuring.
INSPECTOR = """<!DOCTYPE html><pre id="found"></pre>
<iframe src="run/report.html" width="1200"></iframe><iframe src="run/report.html" width="375">
</iframe><script>
const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
                          Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
function faults(svg) {
  const frame = svg.getBoundingClientRect(), texts = [...svg.querySelectorAll("text")];
  const boxes = texts.map(text => text.getBoundingClientRect());
  const drawn = [...svg.querySelectorAll("g[clip-path] path")].some(p => p.getTotalLength() > 5);
  const bad = texts.filter((text, i) => boxes[i].left < frame.left - 1 ||
      boxes[i].right > frame.right + 1 || boxes[i].bottom > frame.bottom + 1 ||
      boxes.slice(0, i).some(other => overlap(other, boxes[i])));
  return [...(drawn && frame.width > 250 ? [] : ["empty"]), ...bad.map(text => text.textContent)];
}
onload = () => found.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(
  ({contentWindow: view, contentDocument: page}) => ({
    figures: page.querySelectorAll("svg").length,
    faults: [...page.querySelectorAll("svg")].flatMap(faults),
    overflow: page.documentElement.scrollWidth > view.innerWidth,
    requests: view.performance.getEntriesByType("resource").length,
    markup: page.querySelectorAll("b, script").length,
    text: page.body.textContent})));
</script>"""


class Handler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        self.server.requests.add(self.path)


def inspect(folder):
    (folder / "index.html").write_text(INSPECTOR)
    handler = functools.partial(Handler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        server.requests = set()
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page = subprocess.run(
            [BROWSER, "--headless", *(["--no-sandbox"] if os.geteuid() == 0 else []),
             "--disable-gpu", "--disable-dev-shm-usage", "--disable-background-networking",
             "--disable-component-update", "--no-first-run", "--no-proxy-server",
             "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
             f"--user-data-dir={folder / 'profile'}", "--dump-dom",
             f"http://127.0.0.1:{server.server_port}/"],
            capture_output=True, text=True, timeout=120, check=True,
        ).stdout
        server.shutdown()
    assert server.requests <= {"/", "/run/report.html", "/favicon.ico"}
    views = json.loads(html.unescape(re.search(r'id="found">(.*?)</pre>', page, re.S)[1]))
    for view in views:
        assert view["figures"] > 0 and view["faults"] == []
        assert not view["overflow"] and view["requests"] == 0 and view["markup"] == 0
    return views[0]["text"]


def test_a_column_name_is_shown_literally(program, tmp_path):
    long_name = "Número de casos confirmados por semana epidemiológica " * 3
    rows = "".join(f"{t},{(t - 2) ** 2},{t * t}\n" for t in range(1, 12))
    (tmp_path / "d.csv").write_text(f"t,<b>cases</b>,{long_name}\n{rows}")
    program("fit", "d.csv", "--model", "logistic", "--observe", "y=<b>cases</b>",
            "--observe", "y=3", "--forecast", 3, "--out", "run")
    assert "<b>cases</b>" in inspect(tmp_path)


@pytest.mark.parametrize("command", [
    "fit itatiaia --model sis-timescale --intervals profile",
    "fit brazil-covid19 --model logistic --intervals bootstrap --replicates 100 --holdout 20",
    "sweep brazil-covid19 --model logistic --free rho",
    "sweep boarding-school --model sir --over order.S=0.7:1:0.1 --over order.I=0.7:1:0.1",
    "compare boarding-school --model sir --model seir",
    "simulate --model seir --times 0:300",
    "analyze --model sirc --set order=0.8",
    "simulate --model sir --times 0:200 --over order=0.7,0.85,1",
    "analyze --model sis --over beta=0.05:0.5:0.05",
    "scenarios --model sir --to 200 --scenario half:beta=beta/2 --derive top=peak(I)",
    "sensitivity --model sir --range beta=0.2:0.5 --range order=0.7:1 --times 10:200:10 --plot I",
    "control --model sir --control gamma=0.1:0.5 --cost I+1e6*gamma^2 --to 100",
    "reproduce",
    "batch EXAMPLES/towns.csv --by town --model sir --set N=@population --observe I=ill",
    "fit EXAMPLES/towns.csv --by town --each beta --model sir --set N=@population --observe I=ill",
    "fit boarding-school --model sir --vary beta --loss negbin --forecast 3",
    "backtest boarding-school --model sir --origins 8:12:1 --forecast 2",
])
def test_every_report_is_drawn_whole(program, tmp_path, command):
    words = [word.replace("EXAMPLES", str(ROOT / "examples")) for word in command.split()]
    program(*words, "--out", "run")
    assert "Provenance" in inspect(tmp_path)
