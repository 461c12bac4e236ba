"""The last lines of a run: what was left undone and why, and where to look."""

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from lastleg.cli import console
from lastleg.cli.options import OutputOptions

if TYPE_CHECKING:
    import polars as pl

    from lastleg.writing.result import Result

_MEANINGS = {
    "no_place": "a place is missing, was not found, or cannot be right",
    "unreachable": "there is no way to a stop",
    "skills": "no courier has the skills",
    "capacity": "too large for any courier",
    "time_window": "no courier can be there in time",
    "shift": "it does not fit in a shift",
    "max_ride": "even the direct ride is too long",
    "max_distance": "it is too far for any courier's max_distance",
    "max_travel": "it takes more driving than any courier's max_travel",
    "group": "the courier who has the rest of its group cannot take it",
    "not_worth_it": "no route was found that its prize pays for",
    "done_before": "it was finished before --now, so it needs no route",
    "stranded": "it is on board with a courier who is no longer listed",
    "fleet_full": "it would fit alone, but the couriers are full or busy",
    "unfinished": "the replay was interrupted",
}


def say_addresses(addresses: "pl.DataFrame") -> None:
    from lastleg.reading.addresses.outcomes import in_words

    cure = " To correct one, write its lat and lon in addresses.csv, and give that to --addresses."
    console.say(in_words(addresses) + (cure if (addresses["quality"] != "house").any() else ""))


def say_undone(result: "Result") -> None:
    from lastleg.planning.idle_reasons import idle_reasons

    if (addresses := result.problem.labels.addresses) is not None:
        say_addresses(addresses)
    if left_out := Counter(result.unassigned["reason"]).most_common():
        counts = ", ".join(f"{count:,} {reason}" for reason, count in left_out)
        console.say(f"Left out: {counts}. unassigned.csv has the details.")
        for reason, _ in left_out:
            if reason in _MEANINGS:
                console.say(f"  {reason}: {_MEANINGS[reason]}")
    if skipped := len(result.problem.labels.skipped):
        console.say(f"Skipped {console.counted(skipped, 'row')} with no order to plan. skipped.csv says why.")
    if idle := idle_reasons(result.problem, result.visits.routes).most_common():
        counts = ", ".join(f"{console.counted(count, 'courier')} {reason}" for reason, count in idle)
        console.say(f"Idle: {counts}.")


def say_hindsight(summary: Mapping[str, Any]) -> None:
    plan = summary["hindsight"]

    def beside(name: str, mine: float, theirs: float) -> str:
        change = f" ({theirs / mine - 1:+.0%})" if mine else ""
        return f"{name} {console.span(theirs)}{change}"

    waits = (each["latency"] / max(each["served"], 1) for each in (summary, plan))
    parts = [beside("travel", summary["travel"], plan["travel"]), beside("a mean wait of", *waits)]
    if summary["tardiness"] or plan["tardiness"]:
        parts.append(beside("lateness", summary["tardiness"], plan["tardiness"]))
    if abs(plan["cost"] - plan["travel"]) > 0.01:
        parts.append(f"a cost of {plan['cost']:,.2f}")
    served = f"{plan['served']:,} with {console.counted(plan['couriers_used'], 'courier')}"
    console.say(f"Planned in hindsight, the day serves {served}: {', '.join(parts)}.")


def say_files(output: OutputOptions) -> None:
    from lastleg.writing.sheets import SHEETS

    if output.sheets:
        console.say("For drivers: " + ", ".join(name for name in SHEETS if (output.out / name).exists()))
    if not output.no_report and (report := output.out / "report.html").exists():
        console.say(f"To see the plan, open {report}")
