"""Keeps every test off the network, and away from the user's keys. pyproject.toml loads it."""

import ipaddress
import os
import sys

import pytest

# Processes that a test starts inherit these. The address is not one, so nothing can be sent to it.
os.environ["PYTHON_KEYRING_BACKEND"] = "keyring.backends.fail.Keyring"
os.environ["REGDESK_DATAMINER_URL"] = "none in tests"
for _name in ("DATAMINER_KEY", "PI_PASSWORD", "PI_TOKEN", "SMTP_PASSWORD"):
    os.environ.pop(f"REGDESK_{_name}", None)

_LOOKUPS = ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr")
_SENDS = ("socket.connect", "socket.sendto", "socket.sendmsg")


class Refused(BaseException):
    """No `except Exception` in the code under test can hide it."""


def is_allowed(host):
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _check(event, arguments):
    if event in _LOOKUPS:
        host = arguments[0]
    elif event in _SENDS and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    else:
        return
    host = host.decode() if isinstance(host, bytes) else host
    if host is not None and not is_allowed(host):
        raise Refused(f"a test may connect only to loopback, not to {host}")


sys.addaudithook(_check)


@pytest.fixture
def no_connections(monkeypatch):
    """Refuse loopback too."""
    monkeypatch.setattr(sys.modules[__name__], "is_allowed", lambda host: False)
