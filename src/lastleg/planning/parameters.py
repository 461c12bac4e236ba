"""Every number that the optimiser and its steering are tuned by, each with its reason.

Temperatures are in units of what an average leg costs. `load` is the orders for each courier.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    # The time, when no limit is given: 20 orders get 0.7 s, and 1,000 get 10 s.
    usual_seconds_factor: float = 0.1  # times a power of the orders
    usual_seconds_power: float = 2 / 3  # below 1, since nobody waits in proportion to the size
    least_usual_seconds: float = 0.5  # which is hardly noticed
    most_usual_seconds: float = 60  # longer must be asked for
    stalled_cycles: int = 3  # with no better plan, after which a small case is taken as solved
    # The time, when it is short.
    least_search_seconds: float = 0.25  # even if starting and reading have taken all that was given
    # After a first plan so quick, those seconds count afresh: it mostly waited for libraries to load.
    quick_first_plan_seconds: float = 0.75
    least_first_plan_seconds: float = 0.5  # that count as left, as a rough first plan is much worse

    # The first plan. Shares are of the time left.
    first_plan_share: float = 0.6  # the search gains less in this time than a hurried first plan loses
    rival_first_plan_share: float = 0.15  # for another, once there is one to fall back on
    earliest_finish_share: float = 0.4  # for the one by earliest finish, which must still be mended
    first_plan_group: int = 30_000  # orders built together; more are cut up, to use the cores
    short_route_stops: float = 70  # latency weighs this over `load`, which keeps a large plan's routes short
    most_short_route_weight: float = 2  # so that travel still counts where couriers have few orders
    makespan_as_latency: float = 5  # over `load`, so that latency in the makespan's place does not drown cost

    # Cycles, each of which cools once.
    steps_per_pair: float = 15  # of orders, to settle one plan: the ways to rearrange them grow as the square
    least_plan_steps: int = 10  # so that one or two orders get some tries
    most_plans: int = 8  # more take too long to cross; what time is left goes to another cycle
    cooling_share_power: float = 0.35  # of the plans: two are cooled for 78% of a cycle, and 8 for 48%
    trial_steps: int = 5000  # that show how quick a step is
    trial_share: float = 0.005  # of the time, at most
    trial_temperature: float = 0.3  # about the middle of a cooling
    mending_steps: int = 20_000  # more, for the lean search to reach a plan that it holds to be sound
    repeatable_width: int = 2  # jobs side by side under --iterations, whatever the threads

    # Rounds, between which the plan is cut afresh.
    rounds: int = 30  # in a cycle: often enough for each route to meet its neighbours
    longest_round_seconds: float = 5  # so that a long search shows progress
    least_round_iterations: int = 4000  # fewer do not pay for setting the round up
    round_seconds: float = 0.02  # the least that does pay, at any size
    round_seconds_per_order: float = 2e-4  # more, as cutting and joining grow with the orders
    # Less, as only a new round lowers the makespan's aim, and lets a long route meet other short ones.
    makespan_round_seconds_per_order: float = 4e-5

    # Groups of routes, which are searched apart.
    group_orders: int = 1000  # a group's routes should fit the processor's cache
    group_routes: int = 25  # so that an order has a choice of routes
    lean_group: tuple[int, int] = (800, 12)  # orders and routes: fewer, as its table of legs must fit too
    least_group_orders: int = 120  # in smaller groups, too many good moves cross the cut
    least_group_routes: int = 5  # likewise

    # Squeezing: making room for left-out orders, or emptying routes. Shares are of a cycle.
    few_left_out: int = 10  # so many may all fit; with more, the fleet is simply full
    orders_per_left_out: float = 50  # in a large case, one in so many still counts as few
    left_out_share: float = 0.2  # little, as there may be no room at all
    cram_share: float = 0.1  # at most, for the lean search to fit all orders in at once
    cram_temperature: float = 0.5  # warm, as room comes of shorter routes
    cram_tolerance: float = 0.01  # as `tolerance`. With none, prices would soon freeze the plan
    fleet_share: float = 0.8  # under `fleet`, a courier fewer outweighs any travel
    squeezes: int = 3  # rounds, so that each job goes on from the others' gains
    # Room may be on any route, so groups are large. Cut in two, cases of 1,000 stops kept a fifth more of
    # the couriers that the best known plans do without.
    squeezed_group_orders: int = 2000

    # Crossing plans.
    # A child is annealed briefly, so in a large or hot district it loses more than the donor can bring.
    largest_district: int = 100  # orders
    child_steps_per_order: float = 20  # of its district, which is annealed alone
    child_temperatures: tuple[float, float] = (0.3, 0.04)  # enough to mend its edge, but not to melt it
    child_tolerance: float = 0.01  # as `tolerance`, but low: a child has few steps to become sound in
    child_settled_from: float = 0.7  # likewise

    # Breaking rules, in the lean search.
    tolerance: float = 0.1  # the share of routes that do, at first
    settled_from: float = 0.97  # the share of a cooling after which none may

    # Ruins: the orders that an iteration takes out.
    ruin_size: int = 10  # enough to rebuild a few routes where they meet
    least_ruin_size: int = 3  # a large plan is far from settled, so small moves still gain, and cost less
    steps_for_full_ruins: float = 2500  # for each order; below that, the size falls as the square root

    # Temperatures.
    # At first a move that adds an average leg is often accepted. At last the plan settles, unfrozen.
    temperatures: tuple[float, float] = (1.0, 0.02)
    lean_temperatures: tuple[float, float] = (2.5, 0.05)  # its typical leg leaves out those at the depot
    steps_to_start_hot: float = 1500  # for each order; with fewer, it could not cool again in time
    least_heat: float = 0.05  # of the first temperature; colder, and the search only descends
    latency_temperatures: tuple[float, float] = (
        2.0,
        0.1,
    )  # most legs delay few orders; those that matter, many
    chain_temperatures: tuple[float, float] = (0.03, 0.003)  # chains that are melted do not form again

    # Steering: the weighted sum that the search follows.
    courier_worth: float = 1e10  # milliseconds of travel under `fleet`: more than any plan drives
    second_sum_share: float = 0.1  # it guides the search where the first sum is flat
    second_sum_left: float = 0.03  # of that share when cooled, so that the first sum decides
    long_route_load: float = 5  # from which a leg saved spares the wait of orders yet to join the route
    long_route_share: float = 0.04  # more of the second sum, for each order beyond that
    long_route_left: float = 0.15  # of that share when cooled: it stays useful for longer
    # Under `makespan` the search aims below the best, so that all long routes give way, not just one.
    least_makespan_room: float = 0.15  # of the makespan, at first, even where all routes are alike
    makespan_room_fading: float = 2  # a power of the cooling left: that room soon goes
    makespan_aim_fading: float = 0.5  # likewise: the aim stays low until late
    least_makespan_aim: float = 0.3  # of the room; drawn from this to 1, as no one aim suits every plan
    routes_past_aim: float = 0.5  # a rough share; each pays for the makespan, which is so counted many times
    mixed_makespan_aim_power: float = 3  # of a random share: where cost counts too, a low aim is seldom right
    # A tiny problem gets very different searches, which between them meet the best plan.
    tiny_makespan_aims: tuple[float, ...] = (0, 0, 0.02, 0.2, 1)  # the most by which each aims below the best
    tiny_strictness: float = 3  # up to which the second sum has faded: 1 is a whole cooling
