import sys
import time

from fastbf import runtime
from fastbf.cli import progress


def test_a_terminal_gets_one_line_that_gives_way_to_results(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(progress, "_REFRESH", 0.01)
    with progress.showing_progress():
        runtime.on_compile(True)
        time.sleep(0.2)
        runtime.on_compile(False)
        time.sleep(0.2)
        progress.echo("result", err=True)
    before, after = capsys.readouterr().err.split("result\n")
    *updates, erased, _ = before.split("\r")
    assert "compiling the kernels" in "".join(updates) and "setting up" in "".join(updates[-2:])
    assert "\n" not in before + after and not erased.strip()


def test_a_log_gets_ever_fewer_lines(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_INTERVAL", 0.01)
    with progress.showing_progress():
        time.sleep(0.5)
    text = capsys.readouterr().err
    assert 1 <= text.count("\n") <= 8 and "\r" not in text
