"""PDFs through `follow` and `serve`."""

import json

import pytest
import serving
import soundfile
from printed import WALTZ
from serving import RATE, OscTarget, demo_sound, demo_time, invoke, of_type, read_log

from leggio.clients import demo
from leggio.errors import LeggioError
from leggio.server.set_list import read_pieces


@pytest.mark.parametrize("score", [[WALTZ], [demo.SCORE, "--edition", WALTZ]], ids=["pdf", "edition"])
def test_turns_count_the_pdfs_own_pages_and_positions_have_spots(tmp_path, score):
    soundfile.write(sound := tmp_path / "a.wav", demo_sound(), RATE)
    with OscTarget() as target:
        result = invoke("follow", *score, sound, "--fast", "--log", tmp_path / "log", "--osc", target.address)
        assert result.exit_code == 0, result.output
        assert target.until("/leggio/spot", 4, 1)[2:] == pytest.approx([0.2, 0.15], abs=0.15)
    messages = read_log(tmp_path / "log")
    assert (messages[0]["type"], messages[0]["pages"]) == ("hello", 4)
    turns = of_type(messages, "page")
    assert (turns[0]["page"], turns[-1]["page"]) == (2, 4)
    assert 0 < demo_time("17") - turns[-1]["t"] < 3
    assert {position["spot"]["page"] for position in of_type(messages, "position")} == {2, 3, 4}


def test_a_set_list_names_pages_and_editions(tmp_path):
    (path := tmp_path / "recital.csv").write_text(
        f"score,pages,edition\n{WALTZ},3-4,\n{demo.SCORE},,{WALTZ}\n", "utf-8"
    )
    part, whole = read_pieces(path)
    assert (set(part.edition.pages), part.edition.count) == ({3, 4}, 4)
    assert whole.score.sheet.exact
    with pytest.raises(LeggioError, match="fill in its pages column"):
        read_pieces(path, pages="1")


def test_sound_that_comes_while_the_pdf_is_read_is_followed_and_refined(tmp_path, monkeypatch):
    read_late = f"""
import os, time
from leggio.server.set_list import ScoreFile
def late(*given, read=ScoreFile.read):
    while not os.path.exists({str(tmp_path / "go")!r}):
        time.sleep(0.02)
    return read(*given)
ScoreFile.read = late
"""
    monkeypatch.setattr(serving, "LEGGIO", [*serving.LEGGIO[:-1], read_late + serving.LEGGIO[-1]])
    with serving.serving("serve", WALTZ, "--device", "browser", cwd=tmp_path) as server, server.client() as client:
        client.play()
        serving.eventually(lambda: list(tmp_path.glob("leggio-takes/*/audio.wav")))
        (tmp_path / "go").touch()
        assert (client.next()["type"], client.heard[0]["measures"] > 20) == ("hello", True)
        client.until("refined")
        assert of_type(client.heard, "position")[0]["spot"]["page"] == 2
        assert json.loads(server.get("/alignment.json").body)["notes"]
    (take,) = (tmp_path / "leggio-takes").iterdir()
    assert read_log(take / "messages.jsonl")[0]["type"] == "hello"
    assert soundfile.info(take / "audio.wav").frames == len(demo_sound())
