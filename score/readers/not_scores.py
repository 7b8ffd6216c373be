"""Files that people bring as a score and that are none, each with what to do about it."""

import re

from ..limits import UnusableScore

FORMATS = "MusicXML, MIDI, MEI, Humdrum kern, ABC or IEEE 1599"
NOT_A_SCORE = f"is not a score that Leggio can read; give {FORMATS}."

_SCAN = "export MusicXML from the program that wrote it, or scan it to MusicXML with a program such as Audiveris."
MUSESCORE = "is a MuseScore project; open it in MuseScore and choose File > Export > MusicXML."
FINALE = "is a Finale project; open it in Finale and choose File > Export > MusicXML."
DORICO = "is a Dorico project; open it in Dorico and choose File > Export > MusicXML."

_XML = rb"(<\?xml[^>]*>\s*)?<"
_IMAGE = rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*|RIFF....WEBP|....ftyp(hei|mif|avif)|" + _XML + rb"(!DOCTYPE )?svg"
_RECORDING = (
    rb"(RIFF|RF64|BW64)....(WAVE|AVI )|riff|FORM....AIF|fLaC|OggS|ID3|caff|\.snd|....ftyp|\x1aE\xdf\xa3"
    rb"|\xff[\xe2\xe3\xf1-\xf3\xf9-\xfb]"
)
_SIGNATURES = {
    rb"%PDF": f"is a PDF, which holds only a picture of the notes; {_SCAN}",
    _IMAGE: f"is an image, which holds only a picture of the notes; {_SCAN}",
    _XML + rb"museScore": MUSESCORE,
    rb"\x0fSIBELIUS": "is a Sibelius project; open it in Sibelius and choose File > Export > MusicXML.",
    rb"ENIGMA |Finale\(": FINALE,
    rb"(%[^\n]*\n|\s)*\\version\b": "is LilyPond source; add a \\midi block and give the MIDI file that it writes.",
    _RECORDING: "is a recording, not a score; give a score here (align, follow and serve take the score first).",
}


def refuse_other_file(head: bytes) -> None:
    for signature, sentence in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            raise UnusableScore(sentence)
