"""A run as the terminal shows it: notices, and on a real terminal one line that keeps up with the players."""

import io
import shutil
import sys

from ...follower.position import Position, StateChange
from ...server.network import PageAddress
from ...server.reports import CueFired, Hello, Input, Notice, PageTurn, Refined, Report
from .flaws import warn_of_flaws

METER = 8  # characters
QUIET_DB = -64.0  # where the meter starts
_MINOR = ("refining",)  # notices that a pipe is spared


class Terminal:
    """Uses no colour and no escape sequence."""

    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._line = ""
        self._state = "waiting"
        self._position: Position | None = None
        self._page, self._pages = 1, 0

    def send(self, reports: list[Report]) -> None:
        for report in reports:
            match report:
                case Position():
                    self._position = report
                case StateChange():
                    self._state = report.state
                case PageTurn():
                    self._page = report.page
                case Input() if self._live:
                    self._show(self._status(report))
                case Hello(piece=piece):
                    self._position, self._pages = None, piece.edition.count
                    warn_of_flaws(piece.score, self._say)
                    if piece.name:
                        self._say(f"{piece.score.title} ({piece.name})")
                    elif self._live:
                        self._say(piece.score.title)
                case CueFired(cue=cue) if self._live:
                    self._say(f"Cue {cue.name}")
                case Notice(kind, message) if self._live or kind not in _MINOR:
                    self._say(message)
                case Refined(folder=folder, recording=recording) if folder == recording.parent:
                    self._say(f"The alignment is in {folder}.")
                case Refined() if self._live:
                    self._say("The page can now replay and export the alignment.")

    def close(self) -> None:
        if self._line:
            self._write("\n")

    def _status(self, source: Input) -> str:
        if source.reading:
            return "Reading the music: {} of {} pages".format(*source.reading)
        state = self._state if source.ready else "preparing"
        filled = 0 if source.db is None else max(0, round(METER * (1 - source.db / QUIET_DB)))
        words = [f"{int(source.t // 60)}:{int(source.t % 60):02}", f"[{'#' * filled:{METER}}]", f"{state:9}"]
        if position := self._position:
            words += [f"bar {position.measure}", f"beat {int(position.beat)}", f"{position.bpm:.0f} bpm"]
        return "  ".join([*words, f"page {self._page} of {self._pages}" if self._pages else "no piece is open"])

    def _show(self, line: str) -> None:
        line = _printable(line)[: shutil.get_terminal_size().columns - 1]
        self._write(f"\r{line:{len(self._line)}}")
        self._line = line

    def _say(self, sentence: str) -> None:
        self._write((f"\r{'':{len(self._line)}}\r" if self._line else "") + _printable(sentence) + "\n")
        self._line = ""

    def _write(self, text: str) -> None:
        sys.stderr.write(text)  # in a run this only queues the text


def _printable(text: str) -> str:
    """A score's text must not be able to send the terminal escape sequences."""
    return "".join(character if character.isprintable() else " " for character in text)


def announce(addresses: list[PageAddress]) -> None:
    """The page's addresses on standard output, with a QR code for each network that a tablet may be on."""
    for_others = "token=" in addresses[0].url
    likely = [address for address in addresses if address.host.likely]
    lines = []
    for address in addresses:
        lines.append(f"The page is at {address.url}")
        if for_others and address in likely:
            lines += _qr_code(address.url)
            lines += [f"That is for the network of {address.host.adapter}.\n"] if len(likely) > 1 else []
    if for_others and not likely:
        lines.append("This computer seems to be on no network that a tablet can reach; join one, and start again.")
    if for_others:
        lines.append("The code and the address give control. Without its token, the address lets anyone watch.")
    sys.stdout.write("".join(f"{line}\n" for line in lines))


def _qr_code(url: str) -> list[str]:
    import segno

    segno.make(url, micro=False).terminal(out := io.StringIO(), compact=True, border=2)
    try:
        out.getvalue().encode(sys.stdout.encoding)
    except UnicodeEncodeError:  # an output that has no block characters
        return []
    return out.getvalue().splitlines()
