"""What a second worker gains, and what a round costs: its bytes, and the share of its work that is serial.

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


def workers(count: int) -> LocalCluster:
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(
        n_workers=count, threads_per_worker=1, scheduler_kwargs={"dashboard": False}, **loopback
    )


def gain(problem: lastleg.Problem, seconds: float) -> None:
    for count in (1, 2):
        with workers(count) as local:
            for objective in ("travel", "latency"):
                plan = lastleg.plan(
                    problem, objective=objective, seconds=seconds, cluster=local.scheduler_address
                )
                cost, speed = plan.summary[objective], plan.summary["search"]["steps_per_second"]
                print(f"{count} of one thread: {objective} {cost:,.0f}, {speed:,} steps a second", flush=True)


def round_cost(problem: lastleg.Problem, iterations: int) -> None:
    sizes, marks, call = [], [], Cluster.call

    def counting(self, work, message, *limits):
        answer = call(self, work, message, *limits)
        sizes.append((len(message), len(answer)))
        return answer

    with workers(2) as local, Client(local) as client, patch.object(Cluster, "call", counting):

        def mark(_):
            marks.append((len(sizes), time.process_time(), sum(client.run(time.process_time).values())))

        began = time.monotonic()
        settings = settings_for(began, None, iterations, 0, None, local.scheduler_address)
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
        times = 1 / (share + (1 - share) / cores)
        print(f"Predicted for {cores} cores, with such a group for each: {times:.1f} times one core")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=6000)
    parser.add_argument("--couriers", type=int, default=300)
    parser.add_argument("--seconds", type=float, default=15)
    parser.add_argument("--iterations", type=int, default=120_000)
    asked = parser.parse_args()
    tables = generate("uniform", asked.orders, asked.couriers)
    problem = lastleg.read(tables[ORDERS], tables[COURIERS])
    gain(problem, asked.seconds)
    round_cost(problem, asked.iterations)


if __name__ == "__main__":
    main()
