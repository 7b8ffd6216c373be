"""TLS certificates: the user's own, or those that Leggio makes and keeps.

Leggio makes one authority, which a tablet is told to trust once, and signs with it a server certificate for whatever
addresses the computer has. The server certificate meets Apple's rules (support.apple.com/103769).
"""

import ipaddress
import re
import ssl
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

import platformdirs
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from ...errors import LeggioError
from ...system.atomic import atomic_path
from ..network import local_name

AUTHORITY_LIFE = timedelta(days=3650)
SERVER_LIFE = timedelta(days=365)  # Apple allows 825
RENEW_BEFORE = timedelta(days=30)
CLOCK_ERROR = timedelta(days=2)  # by which a tablet may be behind
_HEADING = b"Leggio certificate and private key, version 1\n"  # PEM allows text around its blocks


@dataclass(frozen=True)
class _Signed:
    certificate: x509.Certificate
    key: ec.EllipticCurvePrivateKey


def load_certificate(certificate: Path, key: Path) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(certificate, key)
    except ssl.SSLError:
        raise LeggioError(f"{certificate} and {key} are not a certificate and its key; give two PEM files.") from None
    except OSError as error:
        raise LeggioError(f"{certificate} or {key} cannot be read ({error.strerror}); give two PEM files.") from None
    return context


def own_certificate(addresses: Iterable[str]) -> tuple[ssl.SSLContext, bytes]:
    """A context for these IP addresses and this computer's name, and the authority to trust, in DER."""
    folder = platformdirs.user_data_path("leggio", appauthor=False) / "https"
    authority_file, server_file = folder / "authority.pem", folder / "server.pem"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        authority, server = _read(authority_file), _read(server_file)
    except OSError as error:
        raise LeggioError(f"No certificate can be kept in {folder} ({error.strerror}); give --tls instead.") from None
    if authority is None:
        _write(authority_file, authority := _new_authority())
    names = _names(addresses)
    if server is None or not _still_fits(server.certificate, authority.certificate, names):
        _write(server_file, _new_server(authority, names))
    return load_certificate(server_file, server_file), authority.certificate.public_bytes(serialization.Encoding.DER)


def _names(addresses: Iterable[str]) -> set[x509.GeneralName]:
    hosts = [name for name in ("localhost", local_name()) if re.fullmatch(r"[a-z0-9.-]+", name)]
    numbers = map(ipaddress.ip_address, ("127.0.0.1", "::1", *addresses))
    return {*map(x509.DNSName, hosts), *map(x509.IPAddress, numbers)}


def _still_fits(server: x509.Certificate, authority: x509.Certificate, names: set[x509.GeneralName]) -> bool:
    signer = server.extensions.get_extension_for_class(x509.AuthorityKeyIdentifier).value.key_identifier
    own = authority.extensions.get_extension_for_class(x509.SubjectKeyIdentifier).value.digest
    return signer == own and names <= set(server.extensions.get_extension_for_class(x509.SubjectAlternativeName).value)


def _new_authority() -> _Signed:
    # So that whoever gets its key still cannot pose to the tablet as a site on the internet.
    local_only = x509.NameConstraints([x509.DNSName("local"), x509.DNSName("localhost")], None)
    title = f"Leggio on {local_name().removesuffix('.local')}".encode()[:64].decode(errors="ignore")
    return _sign(title, AUTHORITY_LIFE, None, [local_only])


def _new_server(authority: _Signed, names: set[x509.GeneralName]) -> _Signed:
    purpose = x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH])
    return _sign("Leggio server", SERVER_LIFE, authority, [x509.SubjectAlternativeName(names), purpose])


def _sign(title: str, life: timedelta, issuer: _Signed | None, extensions: list[x509.ExtensionType]) -> _Signed:
    """Without an issuer, the certificate is an authority and signs itself."""
    key, is_authority = ec.generate_private_key(ec.SECP256R1()), issuer is None
    subject, start = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, title)]), datetime.now(UTC) - CLOCK_ERROR
    signing_key, signer = (issuer.key, issuer.certificate.subject) if issuer else (key, subject)
    usage = x509.KeyUsage(
        digital_signature=True,
        key_cert_sign=is_authority,
        crl_sign=is_authority,
        content_commitment=False,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        encipher_only=False,
        decipher_only=False,
    )
    builder = (
        x509.CertificateBuilder(signer, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(start)
        .not_valid_after(start + life)
        .add_extension(x509.BasicConstraints(is_authority, 0 if is_authority else None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(signing_key.public_key()), critical=False)
    )
    for extension in extensions:
        builder = builder.add_extension(extension, critical=isinstance(extension, x509.NameConstraints))
    return _Signed(builder.sign(signing_key, hashes.SHA256()), key)


def _read(path: Path) -> _Signed | None:
    """None if there is none, or if it is about to expire."""
    if not path.exists():
        return None
    try:
        data = path.read_bytes()
        certificate, key = x509.load_pem_x509_certificate(data), serialization.load_pem_private_key(data, None)
    except (ValueError, TypeError):
        certificate = key = None
    if certificate is None or not isinstance(key, ec.EllipticCurvePrivateKey):
        raise LeggioError(f"{path} is damaged; delete it, and Leggio makes a new one.")
    return _Signed(certificate, key) if certificate.not_valid_after_utc - RENEW_BEFORE > datetime.now(UTC) else None


def _write(path: Path, signed: _Signed) -> None:
    pem = serialization.Encoding.PEM
    key = signed.key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    with atomic_path(path) as draft:
        draft.chmod(0o600)
        draft.write_bytes(_HEADING + signed.certificate.public_bytes(pem) + key)
