"""Opens the web server of a run. Only `serve` imports this, and with it the HTTP libraries."""

import socket
import threading
from contextlib import ExitStack, closing, suppress
from typing import NamedTuple

from ...errors import LeggioError
from ...system.scratch import Scratch
from ..inbox import Inbox
from ..library.library import Library
from ..library.tablets import Tablets
from ..network import Address, PageAddress, bind, is_loopback, reachable_hosts
from ..set_list import Piece
from ..sources import FileSource, Source
from ..takes.recorder import Recorder
from ..web.access import Access
from ..web.door import Door
from ..web.receiver import SoundInput
from ..web.server import WebServer
from ..web.site import Jobs, Site
from .options import Hosting


class Hosted(NamedTuple):
    server: WebServer
    addresses: list[PageAddress]
    shown: threading.Event  # some page has its music
    authority: bytes | None  # the certificate to trust, with --https


def open_web(
    hosting: Hosting,
    pieces: list[Piece],
    source: Source,
    inbox: Inbox,
    recorder: Recorder,
    stack: ExitStack,
    *,
    token: str,
    concert: bool,
    library: Library | None = None,
) -> Hosted:
    listener = stack.enter_context(_listen(hosting))
    bound, port = listener.getsockname()[:2]
    hosts = reachable_hosts(bound if hosting.https else hosting.host)  # Leggio's authority may not sign other names
    tls = authority = None
    if hosting.https or hosting.tls:
        from ..web.certificates import load_certificate, own_certificate

        if hosting.tls:
            tls = load_certificate(*hosting.tls)
        else:
            tls, authority = own_certificate(host.name for host in hosts)
    tablets = library and Tablets(library.folder.private / "tablets.json")
    door = tablets and Door(tablets, port, fixed=None if is_loopback(bound) else hosts, https=tls is not None)
    access = Access(hosting.host, None if is_loopback(bound) else token, tls=tls is not None, tablets=tablets)
    jobs = stack.enter_context(closing(Jobs(stack.enter_context(closing(Scratch())))))
    file = source.recording if isinstance(source, FileSource) else None
    sound_input = SoundInput(offered=source.yields_to_browser)
    site = Site(hosting.page, pieces, access, inbox, recorder, jobs, sound_input, file, concert, authority)
    site.library, site.door, site.demo = library, door, hosting.demo
    server = stack.enter_context(closing(WebServer(listener, site, tls)))
    addresses = [PageAddress(access.url(Address(host.name, port)), host) for host in hosts]
    return Hosted(server, addresses, site.shown, authority)


def _listen(hosting: Hosting) -> socket.socket:
    *firsts, last = (Address(hosting.host, hosting.port + step) for step in range(1 + hosting.spare_ports))
    for address in firsts:
        with suppress(LeggioError):
            return bind(address, socket.SOCK_STREAM, option="--port")
    return bind(last, socket.SOCK_STREAM, option="--port")
