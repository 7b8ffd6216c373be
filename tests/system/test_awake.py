import ctypes
import os
import subprocess
import sys

import pytest

from leggio.system.awake import keep_awake

if sys.platform == "win32":

    def test_windows_is_told_to_stay_awake_until_the_end():
        def state():
            """Windows tells the state only when it is set."""
            before = ctypes.windll.kernel32.SetThreadExecutionState(ctypes.c_uint(0x80000000))
            ctypes.windll.kernel32.SetThreadExecutionState(before)
            return before & 3

        with keep_awake():
            assert state() == 3
        assert state() == 0

else:

    @pytest.mark.parametrize(("system", "program"), [("darwin", "caffeinate"), ("linux", "systemd-inhibit")])
    @pytest.mark.parametrize("end", ["pass", "os._exit(1)"], ids=["finished", "killed"])
    def test_the_systems_lock_is_held_until_the_run_ends(tmp_path, system, program, end):
        os.mkfifo(log := tmp_path / "log")
        (tmp_path / program).write_text(
            f'#!/bin/sh\nPATH={os.defpath}\nexec >"{log}"\nfor last; do :; done\necho held; "$last"; echo free\n',
            encoding="utf-8",
        )
        (tmp_path / program).chmod(0o755)
        code = (
            f"import os, sys, leggio.system.awake as a\nsys.platform = {system!r}\nwith a.keep_awake(): input(); {end}"
        )
        run = subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, env={"PATH": str(tmp_path)})
        with log.open(encoding="utf-8") as said:
            assert said.readline() == "held\n"
            run.communicate(b"\n")
            assert said.read() == "free\n"

    def test_a_system_without_a_lock_runs_all_the_same(monkeypatch, tmp_path, capfd):
        monkeypatch.setenv("PATH", str(tmp_path))
        with keep_awake():
            print("ran")
        assert capfd.readouterr() == ("ran\n", "")
