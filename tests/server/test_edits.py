"""Annotations and corrections, as any client may send them."""

import http.client
import json
import shutil

import pytest
from printed import WALTZ
from serving import PATIENCE_S, serving

from leggio.clients import demo
from leggio.errors import LeggioError
from leggio.score import read_score
from leggio.server.annotations import annotations_path, edit_marks, load_marks

MARK = {"id": "a", "colour": "red", "at": {"page": 2, "x": 0.5, "y": 0.5}, "points": [[0, 0]], "text": "più"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    shutil.copy(WALTZ, folder := tmp_path_factory.mktemp("edits"))
    (folder / "cues.csv").write_text("measure,name\n25,end")
    return folder


@pytest.fixture(scope="module")
def server(folder):
    options = ("--cues", "cues.csv", "--device", "browser", "--no-record", "--host", "0.0.0.0")
    with (
        serving("serve", "waltz.pdf", *options, cwd=folder) as server,
        server.client(f"?token={server.token}") as client,
    ):
        client.settle()
        yield server


def post(server, path, body, *, token=True):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=PATIENCE_S)
    connection.request("POST", path + f"?token={server.token}" * token, json.dumps(body))
    response = connection.getresponse()
    answer = response.status, response.read().decode()
    connection.close()
    return answer


def test_edits_need_the_token_and_everyone_is_told_of_marks(server):
    assert post(server, "/annotations.json", {"add": [MARK]}, token=False)[0] == 403
    assert post(server, "/corrections.json", {"kind": "undo"}, token=False)[0] == 403
    with server.client() as watcher:
        for _ in range(2):
            assert post(server, "/annotations.json", {"add": [MARK]})[0] == 200
        watcher.until("changed", what="annotations")
    assert json.loads(server.get("/annotations.json").body) == [MARK]


@pytest.mark.parametrize(
    "body",
    [
        [],
        {"add": MARK},
        {"remove": "a"},
        {"add": [MARK | {"colour": "url(x)"}]},
        {"add": [MARK | {"points": [[0, float("nan")]]}]},
        {"add": [MARK | {"at": {"bar": 1, "x": 0, "y": 0, "width": 0}}]},
        {"add": [MARK | {"text": "x" * 501}]},
    ],
)
def test_malformed_marks_are_refused(server, body):
    assert post(server, "/annotations.json", body)[0] == 400


def test_correction_that_would_leave_a_cue_without_its_bar_is_refused_and_not_kept(server):
    status, why = post(server, "/corrections.json", {"kind": "number", "at": MARK["at"], "number": 100})
    assert (status, "cues.csv" in why) == (400, True)
    assert json.loads(server.get(f"/corrections.json?token={server.token}").body) == []


def test_only_the_pdfs_pages_are_served(server):
    assert server.get("/page.png?page=4&width=100").body.startswith(b"\x89PNG")
    assert [server.get(f"/page.png?page={number}").status for number in (0, 5, "x")] == [400] * 3


@pytest.mark.parametrize("text", ["", "[]", '{"version": 2, "marks": []}', '{"version": 1, "marks": [1]}'])
def test_file_that_cannot_be_understood_is_never_overwritten(tmp_path, text):
    (path := tmp_path / "a.annotations.json").write_text(text)
    with pytest.raises(LeggioError, match=path.name):
        edit_marks(path, [MARK], [])
    assert path.read_text() == text


def test_file_saved_by_an_editor_opens_whole(tmp_path):
    text = json.dumps({"version": 1, "marks": [MARK]}, indent=2, ensure_ascii=False)
    (path := tmp_path / "a.annotations.json").write_text(text, encoding="utf-8-sig", newline="\r\n")
    assert load_marks(path) == [MARK]


def test_marks_on_the_demo_stay_out_of_the_installed_package(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_data_path", lambda *_, **__: tmp_path)
    assert annotations_path(read_score(demo.SCORE)) == tmp_path / "waltz.musicxml.annotations.json"
