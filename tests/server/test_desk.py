"""What an operator can do with the next cue."""

from dataclasses import replace

import pytest
from scripted import PIECE, SCORE, WRITTEN, Script, cue

from leggio.errors import LeggioError
from leggio.server.commands import command_from_json
from leggio.server.cues import Cue
from leggio.server.outputs.osc import datagram, requests
from leggio.server.performance import Scheduler, Settings
from leggio.server.reports import CueFired


class Operator:
    def __init__(self, *cues):
        self.scheduler, self.script, self._told = Scheduler(replace(PIECE, cues=cues), Settings()), Script(), 0

    def hear(self, script):
        heard, self._told = script.heard[self._told :], len(script.heard)
        return names(self.scheduler.report(heard, script.t))

    def play(self, *bars):
        return self.hear(self.script.play(*bars))

    def do(self, action):
        return names(self.scheduler.operate(action, self.script.t))

    @property
    def next(self):
        return (cue := self.scheduler.desk().cue) and cue.name


def names(reports):
    return [report.cue.name for report in reports if isinstance(report, CueFired)]


def test_the_next_cue_lies_along_the_written_route():
    operator = Operator(cue(2), cue(12))
    assert operator.next == "2.1"
    operator.play(*WRITTEN[:4])
    assert operator.next == "2.1"  # in the repeat
    operator.play(*WRITTEN[4:13])
    assert operator.next == "12.1"


def test_a_cue_fired_by_hand_does_not_fire_when_reached_but_does_in_the_repeat():
    operator = Operator(cue(2), cue(3))
    assert operator.do("fire") == ["2.1"]
    assert operator.next == "3.1"
    assert operator.play(*WRITTEN[:14]) == ["3.1", "2.1", "3.1"]


def test_a_skipped_cue_is_armed_again_by_a_goto():
    operator = Operator(cue(11))
    assert operator.do("skip") == operator.play(10, 11) == []
    with pytest.raises(LeggioError, match="no cue left"):
        operator.do("fire")
    operator.hear(operator.script.goto(10).become("following"))
    assert operator.play(10, 11) == ["11.1"]


def test_a_held_cue_waits_for_fire_while_later_ones_go_on():
    operator = Operator(cue(11), cue(12), cue(14))
    operator.do("hold"), operator.do("hold")
    assert operator.play(10, 11, 12) == ["12.1"]
    assert operator.scheduler.desk().held
    assert operator.do("fire") == ["11.1"]
    assert operator.next == "14.1"


def test_a_cue_after_the_last_note_fires_as_the_piece_ends():
    last = SCORE.bars[-1]
    operator = Operator(Cue("dark", last.index, last.quarter + last.length))
    assert operator.play(last.index - 1, last.index) == []
    assert operator.hear(operator.script.become("finished")) == ["dark"]


def test_a_loop_has_both_of_its_bars_or_neither():
    command = command_from_json({"type": "loop", "from": "12", "to": 16.0}, print)
    assert (command.target, command.last) == ("12", "16")
    assert command_from_json({"type": "loop"}, print).target == ""
    with pytest.raises(LeggioError, match="its first and its last bar"):
        command_from_json({"type": "loop", "to": "16"}, print)


def test_actions_come_as_json_and_as_osc():
    assert command_from_json({"type": "cue", "action": "hold"}, print).target == "hold"
    assert list(requests(datagram("/leggio/cue/fire", "secret"), "secret")) == [("cue", ["fire"])]
    for wrong in ({}, {"action": "explode"}, {"action": ["fire"]}):
        with pytest.raises(LeggioError, match="needs an action"):
            command_from_json({"type": "cue", **wrong}, print)
