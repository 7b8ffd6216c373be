"""The certificates that `serve --https` makes and keeps."""

import os
import ssl
from datetime import timedelta
from ipaddress import ip_address

import platformdirs
import pytest
from cryptography import x509
from cryptography.x509.verification import PolicyBuilder, Store, VerificationError
from serving import serving

from leggio.clients import demo
from leggio.errors import LeggioError
from leggio.server.web import certificates
from leggio.server.web.certificates import own_certificate


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(platformdirs, "user_data_path", lambda *_, **__: tmp_path)
    return tmp_path / "https"


def verified(folder, authority, name):
    server = x509.load_pem_x509_certificate((folder / "server.pem").read_bytes())
    PolicyBuilder().store(Store([x509.load_der_x509_certificate(authority)])).build_server_verifier(name).verify(
        server, []
    )
    return server


def test_certificate_meets_apples_rules_and_its_keys_are_private(folder):
    _, authority = own_certificate(["192.168.1.20"])
    server = verified(folder, authority, x509.IPAddress(ip_address("192.168.1.20")))
    assert x509.OID_SERVER_AUTH in server.extensions.get_extension_for_class(x509.ExtendedKeyUsage).value
    assert server.not_valid_after_utc - server.not_valid_before_utc <= timedelta(days=825)
    assert server.signature_hash_algorithm.name == "sha256"
    assert os.name == "nt" or {path.stat().st_mode & 0o777 for path in folder.iterdir()} == {0o600}


def test_certificate_is_kept_and_a_new_address_needs_no_new_trust(folder):
    _, authority = own_certificate(["192.168.1.20"])
    kept = (folder / "server.pem").read_bytes()
    own_certificate(["192.168.1.20"])
    assert (folder / "server.pem").read_bytes() == kept
    assert own_certificate(["10.0.0.7"])[1] == authority
    verified(folder, authority, x509.IPAddress(ip_address("10.0.0.7")))


def test_certificate_is_renewed_before_it_expires(folder, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(certificates, "SERVER_LIFE", timedelta(days=10))
        _, authority = own_certificate([])
    own_certificate([])
    server = verified(folder, authority, x509.DNSName("localhost"))
    assert server.not_valid_after_utc - server.not_valid_before_utc == certificates.SERVER_LIFE


def test_authority_cannot_vouch_for_a_site_on_the_internet(folder, monkeypatch):
    own_certificate([])
    monkeypatch.setattr(certificates, "local_name", lambda: "example.org")
    with pytest.raises(VerificationError, match="constraint"):
        verified(folder, own_certificate([])[1], x509.DNSName("example.org"))


def test_damaged_authority_gets_a_sentence_and_once_deleted_is_made_again(folder):
    own_certificate([])
    (folder / "authority.pem").write_text("half")
    with pytest.raises(LeggioError, match="damaged"):
        own_certificate([])
    (folder / "authority.pem").unlink()
    verified(folder, own_certificate([])[1], x509.DNSName("localhost"))


def test_device_that_fetches_the_authority_then_trusts_page_and_websocket(tmp_path):
    home = {**os.environ, "XDG_DATA_HOME": str(tmp_path)}
    with serving("serve", demo.SCORE, "--device", "browser", "--no-record", "--https", env=home) as server:
        server.tls = ssl.create_default_context()
        with pytest.raises(ssl.SSLCertVerificationError):
            server.get("/")
        server.tls.check_hostname, server.tls.verify_mode = False, ssl.CERT_NONE  # going on past the warning
        authority = server.get("/leggio.crt").body
        server.tls = ssl.create_default_context(cadata=authority)
        server.tls.verify_flags |= ssl.VERIFY_X509_STRICT
        assert server.get("/").status == 200
        with server.client() as client:
            client.until("hello")
    assert "fingerprint" in server.said[0]
