"""The devices that may use a library from the network, and whether they are let in at all."""

import hashlib
import hmac
import re
import secrets
import time
from dataclasses import asdict, dataclass
from pathlib import Path

from ...errors import LeggioError
from . import stored
from .folder import writing

# As browsers name their devices, the most particular first. An iPad calls itself a Mac.
_KINDS = {"iPad": "iPad", "iPhone": "iPhone", "Android": "Android device", "CrOS": "Chromebook"}
_KINDS |= {"Macintosh": "iPad or Mac", "Windows": "Windows device", "Linux": "Linux device"}


@dataclass(frozen=True)
class Device:
    name: str
    paired: str  # the date and time
    digest: str  # of its token, which only the device keeps


class Tablets:
    def __init__(self, path: Path) -> None:
        self._path = path
        document = stored.load(path)
        try:
            self.devices = [Device(**device) for device in document.get("devices", [])]
        except TypeError:
            raise LeggioError(f"{path} is damaged; delete it, and pair the tablets again.") from None
        self.let_in, self.https = bool(document.get("let_in")), bool(document.get("https"))
        self.invitation = _new_token()  # in the QR code; it becomes the token of the first device that shows it

    def admit(self, token: str, user_agent: str) -> bool:
        if hmac.compare_digest(_digest(token), _digest(self.invitation)):
            name = next((name for word, name in _KINDS.items() if re.search(word, user_agent)), "Device")
            self.devices.append(Device(name, time.strftime("%Y-%m-%d %H:%M"), _digest(token)))
            self.invitation = _new_token()
            self._save()
        return any(hmac.compare_digest(_digest(token), str(device.digest)) for device in self.devices)

    def switch(self, *, let_in: bool, https: bool) -> None:
        self.let_in, self.https, self.invitation = let_in, https, _new_token()
        self._save()

    def remove(self, digest: str) -> None:
        self.devices = [device for device in self.devices if device.digest != digest]
        self._save()

    def _save(self) -> None:
        with writing():
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        devices = [asdict(device) for device in self.devices]
        stored.save(self._path, {"let_in": self.let_in, "https": self.https, "devices": devices})


def _new_token() -> str:
    return "t" + secrets.token_hex(16)


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
