"""Joins a local run's remote learners without leaving loopback.

Ray Train has them meet at a TCP store, which listens on every interface and asks the resolver for
names. On one machine they can meet at a file.
"""

import os
import socket
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from ipaddress import ip_address
from pathlib import Path
from typing import Any
from unittest import mock

import ray
from ray.train.torch.config import _TorchBackend
from torch import distributed


@contextmanager
def learners_on_loopback() -> Iterator[None]:
    """Build and run an algorithm in this block. On a real cluster it changes nothing."""
    if not all(ip_address(node["NodeManagerAddress"]).is_loopback for node in ray.nodes()):
        yield
        return
    with tempfile.TemporaryDirectory() as folder:

        def on_start(_: Any, workers: Any, __: Any) -> None:
            kind = "nccl" if workers.get_resources_per_worker().get("GPU") else "gloo"
            meeting = kind, Path(folder, "store").as_uri(), len(workers)
            ranks = range(len(workers))
            ray.get([workers.execute_single_async(rank, _join, *meeting, rank) for rank in ranks])

        with mock.patch.object(_TorchBackend, "on_start", on_start):
            yield


def _join(kind: str, meeting: str, size: int, rank: int) -> None:
    loopback = next(name for _, name in socket.if_nameindex() if name.startswith("lo"))
    os.environ.update(GLOO_SOCKET_IFNAME=loopback, NCCL_SOCKET_IFNAME=loopback)
    distributed.init_process_group(kind, init_method=meeting, world_size=size, rank=rank)
