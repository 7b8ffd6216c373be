"""Page turns and cues as MIDI messages, for PDF readers and for anything else that can learn one."""

import mido

from ...audio.io.midi_ports import open_midi_output
from ..inbox import Inbox
from ..reports import CueFired, Hello, Notice, PageTurn, Report
from ..set_list import Piece

# Controllers that the MIDI standard leaves undefined, on the channel that instruments use least.
CHANNEL = 16
NEXT_PAGE, PREVIOUS_PAGE, CUE = 102, 103, 104


class Port:
    """A MIDI output whose faults become notices."""

    def __init__(self, name: str, inbox: Inbox) -> None:
        self._port = open_midi_output(name)
        self._inbox = inbox
        self._failed = False

    def send(self, messages: list[bytes]) -> None:
        for message in messages:
            try:
                self._port.send(mido.Message.from_bytes(message))
            except Exception as error:  # each backend has its own
                if not self._failed:
                    self._inbox.put(Notice("midi", f"MIDI cannot be sent ({error}); check the cable or the session."))
                self._failed = True
            else:
                self._failed = False

    def close(self) -> None:
        self._port.close()


class MidiOut:
    def __init__(self, name: str, inbox: Inbox) -> None:
        self._port = Port(name, inbox)
        self._page: int | None = None  # that the reader shows; unknown until a piece's first page is reported
        self._piece: Piece | None = None

    def send(self, reports: list[Report]) -> None:
        self._port.send([bytes(message.bin()) for report in reports for message in self._messages(report)])

    def close(self) -> None:
        self._port.close()

    def _messages(self, report: Report) -> list[mido.Message]:
        match report:
            case Hello(piece=piece) if piece is not self._piece:
                self._page, self._piece = None, piece
            case PageTurn(page=page):
                steps, self._page = page - (self._page or page), page
                return [_control(NEXT_PAGE if steps > 0 else PREVIOUS_PAGE, 127)] * abs(steps)
            case CueFired(cue=cue) if cue.midi:
                message = mido.Message.from_bytes(cue.midi)
                return [message, message.copy(velocity=0)] if message.dict()["type"] == "note_on" else [message]
            case CueFired(cue=cue) if self._piece:
                return [_control(CUE, self._piece.cues.index(cue) % 127 + 1)]
        return []


def _control(control: int, value: int) -> mido.Message:
    return mido.Message("control_change", channel=CHANNEL - 1, control=control, value=value)
