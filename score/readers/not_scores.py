"""Files that people bring as a score and that are none, each with what to do about it."""

import re

from ..limits import UnusableScore

FORMATS = "a PDF, MusicXML, MIDI, MEI, Humdrum kern, ABC, IEEE 1599, MuseScore or Guitar Pro"
NOT_A_SCORE = f"is not a score that Leggio can read; give {FORMATS}."

FINALE = "is a Finale project; open it in Finale and choose File > Export > MusicXML."
DORICO = "is a Dorico project; open it in Dorico and choose File > Export > MusicXML."

_XML = rb"(<\?xml[^>]*>\s*)?<"
_IMAGE = rb"....ftyp(hei|mif|avif)|" + _XML + rb"(!DOCTYPE )?svg"
_RECORDING = (
    rb"(RIFF|RF64|BW64)....(WAVE|AVI )|riff|FORM....AIF|fLaC|OggS|ID3|caff|\.snd|....ftyp|\x1aE\xdf\xa3"
    rb"|\xff[\xe2\xe3\xf1-\xf3\xf9-\xfb]"
)
_SIGNATURES = {
    _IMAGE: "is a kind of picture that Leggio cannot read; save it as PDF, PNG or JPEG.",
    rb"\x0fSIBELIUS": "is a Sibelius project; open it in Sibelius and choose File > Export > MusicXML.",
    rb"ENIGMA |Finale\(": FINALE,
    rb"(%[^\n]*\n|\s)*\\version\b": "is LilyPond source; add a \\midi block and give the MIDI file that it writes.",
    _RECORDING: "is a recording, not a score; give a score here (align, follow and serve take the score first).",
}
_PICTURES = {
    rb"\x89PNG": "png",
    rb"\xff\xd8\xff": "mjpeg",
    rb"GIF8": "gif",
    rb"II\*\0|MM\0\*": "tiff",
    rb"RIFF....WEBP": "webp",
}


def sheet_format(head: bytes) -> str | None:
    """For printed music, "pdf" or the name of the picture's codec."""
    if re.match(rb"[^<]{0,1024}?%PDF-", head, re.DOTALL) and not head.startswith(b"PK"):
        return "pdf"
    return next((codec for signature, codec in _PICTURES.items() if re.match(signature, head, re.DOTALL)), None)


def refuse_other_file(head: bytes) -> None:
    for signature, sentence in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            raise UnusableScore(sentence)
