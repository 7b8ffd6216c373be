"""A library's files: names, the bin, edited titles and set lists."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from libraries import study, write_studies

from leggio import LeggioError
from leggio.score.readers.heading import Heading
from leggio.server.library import set_lists
from leggio.server.library.catalogue import Catalogue
from leggio.server.library.folder import Folder, safe_name
from leggio.server.set_list import read_pieces


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    write_studies(tmp_path, 0)
    write_studies(tmp_path / "library" / "Bach", 2)
    write_studies(tmp_path / "library" / "leggio-takes" / "yesterday", 3)
    return Folder(write_studies(tmp_path / "library", 1))


def names(folder):
    return [file.name for file in folder.files()]


def headings(folder):
    return {file.name: heading for file, heading in Catalogue(folder).listing().headings.items()}


def test_scores_in_folders_are_listed_but_not_takes_or_hidden_files(folder):
    (folder.root / "._1.musicxml").write_text("macOS keeps notes here")
    assert names(folder) == ["1.musicxml", "Bach/2.musicxml"]


@pytest.mark.parametrize(
    "name", ["../0.musicxml", "Bach/../../0.musicxml", "leggio-takes/yesterday/3.musicxml", "", "\0"]
)
def test_only_a_listed_name_leads_to_a_file(folder, name):
    with pytest.raises(LeggioError, match="has no file called"):
        folder.path(name)


@given(st.text() | st.sampled_from(["../../x.pdf", "C:\\x.pdf", "NUL.pdf", ".hidden.pdf", "é" * 300 + ".pdf"]))
def test_any_name_becomes_a_plain_visible_file_name(name):
    safe = safe_name(name)
    assert not set(safe) & set('/\\:*?"<>|\0')
    assert not safe.startswith(".") and not safe.upper().startswith("NUL.") and 0 < len(safe.encode()) < 235


def test_new_file_replaces_none_and_is_not_added_twice(folder):
    for outcome in [("1 (2).musicxml", True), ("1 (2).musicxml", False)]:
        with folder.arriving("1.musicxml") as path:
            path.write_text(study(9))
            assert folder.accept(path) == outcome
    assert (folder.root / "1.musicxml").read_text() == study(1)
    assert not list(folder.root.glob(".*"))


def test_edited_title_goes_to_the_bin_with_its_score_and_comes_back_beside_a_newcomer(folder):
    Catalogue(folder).edit("Bach/2.musicxml", Heading("Air", "J. S. Bach"))
    binned = folder.remove(folder.path("Bach/2.musicxml"))
    assert (names(folder), folder.binned()) == (["1.musicxml"], [binned])
    (folder.root / "Bach" / "2.musicxml").write_text(study(9))
    folder.restore(binned)
    assert headings(folder)["Bach/2.musicxml"] == ("Study 9", "")
    assert headings(folder)["Bach/2 (2).musicxml"] == ("Air", "J. S. Bach")
    assert not (folder.root / "leggio-bin").exists()


@pytest.mark.parametrize(("text", "why"), [('{"version": 2, "title": "Air"}', "newer Leggio"), ("{", "damaged")])
def test_edit_that_cannot_be_read_is_passed_over_and_never_replaced(folder, text, why):
    (path := folder.root / "1.musicxml.heading.json").write_text(text)
    assert headings(folder)["1.musicxml"].title == "Study 1"
    with pytest.raises(LeggioError, match=why):
        Catalogue(folder).edit("1.musicxml", Heading("Air"))
    assert path.read_text() == text


def test_reordered_set_list_keeps_its_other_columns_and_still_serves_alone(folder):
    (path := folder.root / "Bach" / "recital.csv").write_text("Score;Part\n2.musicxml;1\n../1.musicxml;\n")
    (folder.root / "cues.csv").write_text("measure,beat,name\n1,1,go\n")
    (folder.root / "Bach" / "=é.musicxml").write_text(study(9))
    order = ["1.musicxml", "Bach/=é.musicxml", "Bach/2.musicxml"]
    set_lists.write_set_list(folder, "Bach/recital.csv", order)
    (only,) = set_lists.set_lists(folder)
    assert [entry.name for entry in only.entries] == order
    assert [(each.score.title, each.part) for each in read_pieces(path)] == [
        ("Study 1", None),
        ("Study 9", None),
        ("Study 2", "1"),
    ]
    assert "\n=" not in path.read_text(encoding="utf-8")


def test_set_list_never_takes_the_name_of_another(folder):
    first, second = (set_lists.new_set_list(folder, title) for title in ("May 3/4", "June"))
    assert set_lists.rename_set_list(folder, second, "May 3/4") == "May 3-4 (2).csv" != first
