"""Encrypted connections, with a certificate that the test makes."""

import ipaddress
import ssl
import sys
from datetime import UTC, datetime, timedelta

import pytest
from aiosmtpd.smtp import AuthResult
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from regdesk.connectors import confirmed, mail
from regdesk.connectors.failures import ConnectionFailed
from regdesk.connectors.pi import PiWebApi, SignIn
from tests.support import servers

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs SSL_CERT_FILE")


@pytest.fixture
def certificate(tmp_path):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=stand-in")
    host = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    valid = now - timedelta(days=1), now + timedelta(days=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, *valid)
    signed = builder.add_extension(host, critical=False).sign(key, hashes.SHA256())
    pem, form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    path = tmp_path / "stand-in.pem"
    path.write_bytes(
        signed.public_bytes(pem) + key.private_bytes(pem, form, serialization.NoEncryption())
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(path)
    return str(path), context


@pytest.mark.slow
def test_a_server_gets_no_request_until_the_computer_trusts_it(certificate, monkeypatch):
    path, context = certificate
    server = servers.PiStandIn()
    server.use_tls(context)

    def archives():
        with PiWebApi(server.url, SignIn.BEARER, secret=servers.TOKEN) as pi:
            return pi.servers(lambda delay: None)

    with server:
        with pytest.raises(ConnectionFailed, match="certificate added"):
            archives()
        assert server.requests == []
        monkeypatch.setenv("SSL_CERT_FILE", path)
        assert archives() == {"PLANT": "S1"}


@pytest.mark.filterwarnings("ignore:Session.login_data")
def test_mail_signs_in_only_over_tls_that_is_trusted(certificate, monkeypatch):
    path, context = certificate

    def check(server, session, envelope, mechanism, given):
        return AuthResult(success=given.password.decode() == servers.PASSWORD, handled=False)

    def send(relay, password):
        monkeypatch.setenv("REGDESK_SMTP_PASSWORD", password)
        to = mail.MailRelay("127.0.0.1", "a@example.com", ("b@example.com",), relay.port, user="a")
        confirmed.confirm(to.destination)
        mail.send(to, "Digest", "01:45–01:55")

    with servers.RelayStandIn() as plain, pytest.raises(ConnectionFailed, match="STARTTLS"):
        send(plain, servers.PASSWORD)
    with servers.RelayStandIn(tls_context=context, authenticator=check) as relay:
        with pytest.raises(ConnectionFailed, match="certificate"):
            send(relay, servers.PASSWORD)
        monkeypatch.setenv("SSL_CERT_FILE", path)
        with pytest.raises(ConnectionFailed, match="refused the sign-in"):
            send(relay, "wrong")
        send(relay, servers.PASSWORD)
    assert [each.get_content().strip() for each in relay.messages] == ["01:45–01:55"]
