"""What a round costs on a cluster: the bytes it sends, and the share of its work that is serial.

The scheduler runs in this process, so this process's processor time is the serial work.
"""

import argparse
import time
from dataclasses import replace
from unittest.mock import patch

from distributed import Client, LocalCluster

import lastleg
from lastleg.experiments.generate import COURIERS, ORDERS, generate
from lastleg.planning.cluster import Cluster
from lastleg.running.solving import settings_for, solve


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=6000)
    parser.add_argument("--couriers", type=int, default=300)
    parser.add_argument("--iterations", type=int, default=120_000)
    asked = parser.parse_args()
    tables = generate("uniform", asked.orders, asked.couriers)
    problem = lastleg.read(tables[ORDERS], tables[COURIERS])
    sizes, marks, call = [], [], Cluster.call

    def counting(self, work, message, stop):
        answer = call(self, work, message, stop)
        sizes.append((len(message), len(answer)))
        return answer

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, scheduler_kwargs={"dashboard": False}, **loopback
        ) as local,
        Client(local) as client,
        patch.object(Cluster, "call", counting),
    ):

        def mark(_):
            marks.append((len(sizes), time.process_time(), sum(client.run(time.process_time).values())))

        began = time.monotonic()
        settings = settings_for(problem, began, None, asked.iterations, 0, None, local.scheduler_address)
        found = solve(problem, "latency", "lastleg", replace(settings, progress=mark), began)

    # From the end of the first plan to the end of the last round.
    rounds = len(marks) - 1
    jobs, serial, parallel = (
        (last - first) / rounds for first, last in zip(marks[0], marks[-1], strict=True)
    )
    sent, received = (sum(column) / rounds for column in zip(*sizes[marks[0][0] :], strict=True))
    share = serial / (serial + parallel)
    print(
        f"{found.summary['served']:,} orders served in a checked plan; {rounds} rounds of {jobs:.0f} groups"
    )
    print(f"A round sends {sent / 1e6:.2f} MB and gets {received / 1e6:.2f} MB back")
    print(f"It takes {serial:.3f} s here and {parallel:.3f} s on workers: a serial share of {share:.1%}")
    for cores in (16, 256):
        gain = 1 / (share + (1 - share) / cores)
        print(f"Predicted for {cores} cores, with such a group for each: {gain:.1f} times one core")


if __name__ == "__main__":
    main()
