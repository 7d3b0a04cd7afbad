"""`denoise` across hosts that share no memory, against the model of docs/scale.md, and that model for 1,024 ranks."""

import math
import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from harness import WORK, Job, Skipped, print_table
from scaling import Profile, arguments, describe, profile

NETWORK = "10.77.0"
# What mpirun calls in place of ssh. Each host gets a name, System V memory and /dev/shm of its own.
AGENT = """#!/bin/sh
host=$1
shift
exec ip netns exec "selvage-$host" unshare --uts --ipc --mount sh -c \\
  "echo host${host##*.} >/proc/sys/kernel/hostname && mount -t tmpfs tmpfs /dev/shm && $*"
"""


def ip(line: str) -> None:
    subprocess.run(["ip", *line.split()], check=True)


@contextmanager
def two_hosts(megabits: float) -> Iterator[list[str | Path]]:
    """Two network namespaces, joined only to each other, by a link of this rate. Gives the launcher's words."""
    if os.geteuid() != 0 or not shutil.which("tc"):
        raise Skipped("network namespaces need root, and iproute2")
    hosts = [f"{NETWORK}.1", f"{NETWORK}.2"]
    with ExitStack() as made:
        for host in hosts:
            ip(f"netns add selvage-{host}")
            made.callback(ip, f"netns delete selvage-{host}")
        ip(f"link add wire netns selvage-{hosts[0]} type veth peer name wire netns selvage-{hosts[1]}")
        for host in hosts:
            for step in f"address add {host}/24 dev wire", "link set wire up", "link set lo up":
                ip(f"-n selvage-{host} {step}")
            ip(f"netns exec selvage-{host} tc qdisc add dev wire root tbf rate {megabits}mbit burst 8kb latency 1s")
        agent = WORK / "agent.sh"
        agent.write_text(AGENT)
        agent.chmod(0o755)
        settings = {"plm_rsh_agent": str(agent), "pml": "ob1", "btl": "self,tcp", "btl_tcp_if_include": "wire"}
        options = [word for key, value in settings.items() for word in ("--mca", key, value)]
        launcher = ["mpirun", "-np", "2", "--host", ",".join(hosts), "--bind-to", "none", *options]
        yield ["ip", "netns", "exec", f"selvage-{hosts[0]}", *launcher]


def network_seconds(counts: Profile, ranks: int, latency: float, bytes_per_second: float) -> float:
    messages = counts.waits + counts.collectives * math.log2(ranks) + counts.all_to_alls * (ranks - 1)
    return latency * messages + 1e6 * counts.megabytes_sent / bytes_per_second


def hosts() -> None:
    """Seconds of a whole `denoise` on two hosts, without the start of MPI, and in brackets the model's."""
    rates = 10_000, 100, 25
    # Assumed of TCP between two namespaces.
    latency = 30e-6

    def rows() -> Iterator[list[str]]:
        for domain, size in ("mesh", 1e6), ("cloud", 5e5), ("graph", 2e6), ("volume", 2e6):
            words = arguments(domain, size)
            counts = profile(words, 2)
            expected, cells = (WORK / words[2]).read_bytes(), []
            for megabits in rates:
                (WORK / words[2]).unlink()
                with two_hosts(megabits) as launcher:
                    measured = sum(Job(words, launcher=launcher).run().report["seconds"].values())
                if (WORK / words[2]).read_bytes() != expected:
                    raise AssertionError(f"two hosts give another {domain} than one does")
                predicted = counts.path + network_seconds(counts, 2, latency, megabits * 1e6 / 8)
                cells.append(f"{measured:.1f} ({predicted:.1f})")
            yield [describe(domain, size), f"{counts.megabytes_sent:.1f}", *cells]

    print_table(["input", "MB that a rank sends", *(f"{rate:,} Mbit/s" for rate in rates)], rows())


def projection() -> None:
    """Each rank keeps its share of the input. What grows from 8 ranks to 32 is taken to grow on in a straight line."""
    # Assumed of a cluster's network, for each rank.
    latency, bytes_per_second = 2e-6, 1e9

    def extended(eight: float, many: float) -> float:
        return many + max(many - eight, 0) * (1024 - 32) / (32 - 8)

    def rows() -> Iterator[list[str]]:
        for domain, share in ("mesh", 1e5), ("cloud", 1e5), ("graph", 3e5):
            eight, many = (profile(arguments(domain, share * ranks), ranks) for ranks in (8, 32))
            most = Profile(*map(extended, vars(eight).values(), vars(many).values()))
            network = network_seconds(most, 1024, latency, bytes_per_second)
            measured = [f"{each.path:.2f} s, {each.megabytes:.0f} MB" for each in (eight, many)]
            yield [describe(domain, share), *measured, f"{most.path:.1f} s, {most.megabytes:.0f} MB", f"{network:.1f}"]

    print_table(["a rank's share", "8 ranks", "32 ranks", "1,024, projected", "and the network (s)"], rows())
