"""Addresses as users type them, and sockets that explain why they could not be opened."""

import errno
import ipaddress
import os
import re
import secrets
import socket
from typing import Any, NamedTuple

from ..errors import LeggioError

LOOPBACK = "127.0.0.1"
BACKLOG = 1000  # connections that may wait to be accepted: after a restart, every client comes at once
# Adapters of containers, virtual machines and VPNs, as Linux, macOS and Windows name them.
_VIRTUAL = re.compile(
    r"^(docker|br-|veth|virbr|lx[cd]|podman|cni|vmnet|vboxnet|vnic|bridge1|u?tun|tap|wg|zt|ppp|ipsec|awdl|llw)"
    r"|virtual|vmware|hyper-v|vpn|tunnel|wintun|wireguard|tailscale|zerotier|bluetooth",
    re.IGNORECASE,
)


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class Host(NamedTuple):
    name: str
    adapter: str = ""
    likely: bool = True  # that another device can reach it


class PageAddress(NamedTuple):
    url: str
    host: Host


def parse_address(text: str) -> Address:
    """HOST:PORT, [IPV6]:PORT, or a port on this machine."""
    host, _, port = text.strip().rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) <= 5 and 0 < int(port) < 65536):
        raise ValueError(f"{text!r} is not an address; write it as HOST:PORT, such as 127.0.0.1:9000.")
    return Address(host.strip("[]") or LOOPBACK, int(port))


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def local_name() -> str:
    """This computer's name in multicast DNS."""
    return socket.gethostname().lower().partition(".")[0] + ".local"


def new_token() -> str:
    """LEGGIO_TOKEN keeps tablets in control across a restart."""
    return os.environ.get("LEGGIO_TOKEN") or "t" + secrets.token_hex(12)  # the letter makes it a symbol in Pd and Max


def resolve(address: Address, kind: socket.SocketKind) -> tuple[socket.AddressFamily, Any]:
    """IPv4 where the name has both, since that is what Pd and Max listen on."""
    try:
        found = socket.getaddrinfo(address.host, address.port, type=kind)
    except (OSError, UnicodeError):
        raise LeggioError(f"No machine called {address.host!r} was found; check the name or give its IP.") from None
    family, *_, resolved = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    return family, resolved


def bind(address: Address, kind: socket.SocketKind, *, option: str) -> socket.socket:
    family, resolved = resolve(address, kind)
    bound = socket.socket(family, kind)
    try:
        if kind == socket.SOCK_STREAM and os.name == "posix":  # or a restart would wait for old connections to expire
            bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        bound.bind(resolved)
        if kind == socket.SOCK_STREAM:
            bound.listen(BACKLOG)
    except OSError as error:
        bound.close()
        if error.errno == errno.EADDRINUSE:
            why = f"Port {address.port} is in use; stop the program that has it, or choose another with {option}."
        else:
            why = f"Leggio cannot listen on {address} ({error.strerror}); give an address of this machine."
        raise LeggioError(why) from None
    return bound


def reachable_hosts(host: str) -> list[Host]:
    """What other devices must type to reach a server bound to `host`, the likeliest first."""
    if host not in ("0.0.0.0", "::"):
        return [Host(host)]
    import ifaddr

    found = []
    for adapter in ifaddr.get_adapters():
        for entry in adapter.ips:
            ip = ipaddress.ip_address(entry.ip if isinstance(entry.ip, str) else entry.ip[0])
            if (ip.version == 6) == (":" in host) and not (ip.is_loopback or (ip.version == 6 and ip.is_link_local)):
                # Windows shares its connection, as a hotspot, through a "Wi-Fi Direct Virtual Adapter".
                real = "Wi-Fi Direct" in adapter.nice_name or not _VIRTUAL.search(adapter.nice_name)
                found.append(Host(str(ip), adapter.nice_name, likely=real and not ip.is_link_local))
    found.sort(key=lambda each: (not each.likely, not each.name.startswith("192.168.")))  # as most routers hand out
    return found or [Host("::1" if ":" in host else LOOPBACK, likely=False)]
