"""Cues, beats and page turns, from a follower that says exactly what each test wants it to.

The demo piece is in 3/4 at 120 here, so a bar lasts 1.5 s. Bars 1-8 repeat; 8 and 9 are the endings.
"""

from dataclasses import replace

import pytest
from scripted import FIVE_BARS_A_PAGE, SCORE, WRITTEN, Script, cue

from leggio.server.pages import paginate
from leggio.server.reports import Beat


def test_cue_fires_once_for_each_playing():
    assert Script().play(*WRITTEN).cues(cue(0, 3), cue(2), cue(8), cue(9)) == [
        ("0.3", 0),
        ("2.1", 2),
        ("8.1", 11),
        ("2.1", 14),
        ("9.1", 23),
    ]


def test_cue_with_a_take_fires_in_that_take_only():
    assert Script().play(*WRITTEN).cues(cue(2, take=2)) == [("2.1", 14)]


def test_lead_reaches_back_across_a_repeat_sign():
    assert Script().play(*WRITTEN).cues(cue(1, take=2, lead_s=2.03)) == [("1.1", pytest.approx(10.47, abs=0.011))]


def test_cue_between_notes_is_timed_more_finely_than_positions():
    assert Script().play(24, 25).cues(cue(25, 2.3)) == [("25.2.3", pytest.approx(2.15, abs=0.011))]


def test_jump_fires_nothing_that_it_passes_over():
    assert Script().play(10).play(15, jumped=True).cues(cue(11), cue(14, 3), cue(15)) == [("15.1", 1.5)]


def test_goto_fires_nothing_until_its_bar_is_played_and_then_arms_it_again():
    script = Script().play(10).goto(12)
    assert script.cues(cue(11), cue(12)) == []
    script.become("following").play(12, jumped=True).goto(12).become("following").play(12, jumped=True)
    assert script.cues(cue(11), cue(12)) == [("12.1", 1.5), ("12.1", 3)]


def test_false_start_does_not_use_up_the_first_cue():
    script = Script().play(0).become("waiting").become("following")
    script.takes.clear()
    assert script.play(0, jumped=True, confidence=0.6).cues(cue(0, 3)) == [("0.3", 0), ("0.3", 0.5)]


def test_nothing_fires_while_searching():
    script = Script().play(10).become("searching").play(11, 12).become("following").play(13)
    assert script.cues(cue(11, 2), cue(12), cue(13)) == [("13.1", 4.5)]


def test_correction_backwards_does_not_fire_a_cue_again():
    script = Script().play(10, 11)
    script.takes.clear()
    assert script.play(10, 11, jumped=True).cues(cue(11)) == [("11.1", 1.5)]


def test_doubtful_landing_fires_nothing():
    script = Script().play(10).play(20, jumped=True, confidence=0.6).play(12, jumped=True)
    assert script.cues(cue(20), cue(20, 2), cue(12)) == [("12.1", 3)]


def test_cue_after_a_skipped_repeat_fires_once_the_follower_has_noticed():
    script = Script().play(6, 7, 8).play(10, jumped=True)  # the players were in bar 9 while it said 8
    assert script.cues(cue(9)) == [("9.1", 4.5)]


def test_every_beat_passes_once_even_inside_a_long_note():
    beats = Script().play(0, 1).play(24, 25, jumped=True).reports(Beat)
    assert [(beat.bar, beat.beat) for beat in beats] == [(0, 3), *((bar, n) for bar in (1, 24, 25) for n in (1, 2, 3))]


def test_page_turns_ahead_by_the_lead():
    assert Script().play(*range(10, 17)).pages(lead_s=2) == [(3, 0.5), (4, 5.5)]


def test_page_of_the_users_edition_may_have_its_own_lead():
    assert Script().play(*range(10, 17)).pages(edition=replace(FIVE_BARS_A_PAGE, leads_s={4: 3}))[-1] == (4, 4.5)


def test_page_stays_turned_when_the_tempo_drops():
    script = Script().play(*range(10, 16))
    script.heard[1:] = [replace(at, bpm=70.0) if at.t > 6.3 else at for at in script.heard[1:]]
    assert script.pages() == [(3, 0.5), (4, 6)]


def test_page_turns_back_once_the_repeat_is_heard_and_in_a_concert_before():
    script = Script().play(*WRITTEN[:12])
    assert script.pages() == [(2, 5), (1, 13)]
    assert script.pages(concert=True) == [(2, 5), (1, 11)]


def test_page_never_turns_on_a_doubt():
    assert Script().play(*range(26), confidence=0.6).pages() == []
    assert Script().play(0).become("searching").play(20, 21, jumped=True).pages() == []


def test_goto_turns_at_once():
    assert Script().goto(21).pages() == [(5, 0)]


def test_pages_are_the_files_own_or_else_evenly_filled():
    assert paginate(SCORE, {}) == (1,) * 16 + (2,) * 10
    long = replace(SCORE, bars=tuple(replace(SCORE.bars[0], index=index) for index in range(100)), events=())
    assert [paginate(long, {}).count(page) for page in (1, 2, 3)] == pytest.approx([36, 36, 28], abs=2)
