import os
import subprocess
import sys

import needs
import pytest

from leggio.clients import demo


@pytest.fixture
def leggio(tmp_path):
    """Runs a command beside a locked file, a shut and a read-only folder, and a link to itself."""
    (tmp_path / "waltz").write_bytes(demo.SCORE.read_bytes())
    (tmp_path / "out.csv").write_text("earlier")
    (tmp_path / "pairs.csv").write_text("score,audio\nwaltz,take.wav")
    (tmp_path / "locked").touch(0)
    (tmp_path / "shut").mkdir(0)
    (tmp_path / "read-only").mkdir(0o555)
    (tmp_path / "loop").symlink_to("loop")
    # Permissions bind root only once it has given up the right to pass over them.
    bound = [needs.program("setpriv"), "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []
    command = [*bound, sys.executable, "-c", "from leggio.clients.cli.main import run; run()"]
    yield lambda line: subprocess.run([*command, *line.split()], cwd=tmp_path, capture_output=True, text=True)
    (tmp_path / "shut").chmod(0o700)


@pytest.mark.parametrize(
    ("line", "start"),
    [
        ("notes locked", "locked cannot be read"),
        ("notes shut/waltz", "shut/waltz cannot be read"),
        ("align waltz locked -o out.csv", "locked cannot be read"),
        ("align shut/waltz take.wav -o out.csv", "shut/waltz cannot be read"),
        ("align waltz take.wav -o loop --format csv", "loop cannot be written"),
        ("follow waltz --cues locked --log out.csv", "locked cannot be read"),
        ("evaluate locked out.csv", "locked cannot be read"),
        ("batch pairs.csv -o read-only", "read-only/summary.csv cannot be written because"),
    ],
)
def test_file_out_of_reach_is_named_in_one_sentence(leggio, tmp_path, line, start):
    result = leggio(line)
    assert (result.returncode, result.stderr.count("\n"), result.stderr[: len(start)]) == (1, 1, start)
    assert (tmp_path / "out.csv").read_text() == "earlier"
