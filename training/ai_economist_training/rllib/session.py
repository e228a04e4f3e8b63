"""The one place that starts Ray, so that a local run contacts nothing beyond loopback.

Left to itself, Ray asks the cloud metadata addresses what machine it is on (from its API server,
even with usage statistics and the dashboard off), finds its own address by way of a public DNS
server, and starts itself on first use. Import this module before `ray`.
"""

import logging
import os
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from ipaddress import ip_address
from typing import Any
from unittest import mock

from ai_economist_env.core.errors import InputError

__all__ = ["loopback_cluster", "ray_session"]

os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"  # a loopback node address, on Linux too
os.environ["RAY_ENABLE_AUTO_CONNECT"] = "0"

_OBJECT_STORE_BYTES = 512 * 2**20
_CONNECT_SECONDS = 5


@contextmanager
def ray_session(address: str | None = None, *, cpus: int | None = None) -> Iterator[None]:
    """Run a block with Ray on loopback, or joined to a cluster.

    If Ray is running already, as in a Tune trial, the block uses that.

    Args:
        address: The `HOST:PORT` of a cluster's head.
        cpus: How many a local Ray offers. Left out, all.

    Yields:
        Nothing. Ray stops when the block ends.

    Example:
        >>> with ray_session(cpus=1):
        ...     import ray
        ...     ray.is_initialized()
        True
    """
    import ray
    from ray._private import ray_constants

    if ray.is_initialized():
        yield
        return
    # Ray reads its switch on import, which a caller may have done before this module was loaded.
    ray_constants.ENABLE_RAY_CLUSTER = address is not None and not _reach(address)
    try:
        if address is None:
            with _without_services():
                ray.init(
                    "local",
                    num_cpus=cpus,
                    include_dashboard=False,
                    object_store_memory=_OBJECT_STORE_BYTES,
                    log_to_driver=False,
                    logging_level=logging.ERROR,
                )
        else:
            ray.init(address, log_to_driver=False, logging_level=logging.ERROR)
        yield
    finally:
        ray.shutdown()


@contextmanager
def loopback_cluster(cpus: list[int]) -> Iterator[Any]:
    """Start a cluster on this machine, to rehearse on.

    Args:
        cpus: Of each node.

    Yields:
        A `ray.cluster_utils.Cluster`, whose `address` is for `train` or `ray_session`.

    Example:
        >>> with loopback_cluster([1]) as cluster:
        ...     cluster.address
        '127.0.0.1:...'
    """
    from ray._private import ray_constants
    from ray.cluster_utils import Cluster

    ray_constants.ENABLE_RAY_CLUSTER = False
    cluster = Cluster()
    try:
        with _without_services():
            for count in cpus:
                cluster.add_node(
                    num_cpus=count, include_dashboard=False, object_store_memory=_OBJECT_STORE_BYTES
                )
        yield cluster
    finally:
        cluster.shutdown()


@contextmanager
def _without_services() -> Iterator[None]:
    """Keep a node from starting its API server and its autoscaler, and from the caller's signals.

    SIGTERM to the caller's process group would end Ray before a run had saved. On Linux, Ray's
    processes end with the caller even from a group of their own.
    """
    from ray._private import services
    from ray._private.node import Node

    apart = partial(services.ConsolePopen, start_new_session=sys.platform == "linux")
    with (
        mock.patch.object(Node, "start_api_server"),
        mock.patch.object(Node, "start_monitor"),
        mock.patch.object(services, "ConsolePopen", apart),
    ):
        yield


def _reach(address: str) -> bool:
    """Check that the head answers, which Ray takes minutes to give up on. True if on loopback."""
    host, _, port = address.rpartition(":")
    if not host or "/" in host or not port.isdecimal() or int(port) > 65535:
        raise InputError(f"--address {address}: write the head's HOST:PORT, such as head:6379")
    try:
        with socket.create_connection((host.strip("[]"), int(port)), _CONNECT_SECONDS) as link:
            return ip_address(link.getpeername()[0]).is_loopback
    except OSError as error:
        raise InputError(f"--address {address}: no Ray head answers there ({error})") from None
