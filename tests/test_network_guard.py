"""The guard is tried on a server of the test's own, so a broken guard still reaches nothing."""

import socket

import pytest

from regdesk.core.errors import InputError
from regdesk.features.data.sources.setup import DataMinerSetup
from tests.support.network_guard import Refused, is_allowed


def test_only_loopback_is_allowed():
    assert all(map(is_allowed, ["127.0.0.1", "::1", "localhost"]))
    assert not any(map(is_allowed, ["192.0.2.1", "0.0.0.0", "", "localhost.invalid"]))


def test_a_host_that_is_not_allowed_is_neither_looked_up_nor_reached(miner, no_connections):
    with pytest.raises(Refused):
        socket.getaddrinfo("127.0.0.1", miner.port)
    with socket.socket() as own, pytest.raises(Refused):
        own.connect(("127.0.0.1", miner.port))


def test_data_miner_has_no_address_unless_a_test_gives_one():
    with pytest.raises(InputError, match="not a web address"):
        _ = DataMinerSetup().address
