// The Instance from Python's columns, and the questions that the scheduler alone answers.
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <cmath>
#include <functional>

#include "bindings/arrays.hpp"
#include "bindings/columns.hpp"
#include "bindings/sequences.hpp"
#include "routes/scheduler.hpp"

namespace lastleg {
namespace {

constexpr int kMostCount = 1 << 30;  // of a bundle's orders, or a courier's number: it must fit an int

void read_orders(Instance& instance, const Columns& table, int couriers) {
  const std::vector<int> place = table.within("place", kNone, instance.places - 1, 2).values;
  const std::vector<Time> opens = table.times("opens", 2), closes = table.times("closes", 2),
                          service = table.durations("service", 2), setup = table.durations("setup", 2);
  instance.sizes = table.within("size", Load{0}, kUnlimited, kAnyWidth);
  const std::vector<Time> placed = table.times("placed"), due = table.times("due"),
                          max_ride = table.durations("max_ride");
  const std::vector<std::int64_t> priority = table.any<std::int64_t>("priority").values;
  const std::vector<int> courier = table.within("courier", kNone, couriers - 1).values,
                         at_depot = table.within("at_depot", 0, 1).values,
                         count = table.within("count", 1, kMostCount).values,
                         earlier_courier = table.within("earlier_courier", kNone, kMostCount).values;
  const std::vector<Time> move_cost = table.durations("move_cost");
  instance.skills_needed = table.any<std::uint64_t>("skills", kAnyWidth);
  instance.window_gaps = table.within("window_gaps", -kNever, kNever, kAnyWidth);
  require(instance.window_gaps.width % 4 == 0, "window_gaps", "has the wrong shape");
  instance.window_gaps.width /= 2;
  require(instance.sizes.width > 0, "size", "needs a dimension");

  std::vector<std::int64_t> levels = priority;
  std::ranges::sort(levels, std::greater());
  levels.erase(std::unique(levels.begin(), levels.end()), levels.end());
  instance.levels = std::max<int>(1, static_cast<int>(levels.size()));

  std::vector<Load> total(instance.sizes.width);
  for (int order = 0; order < table.rows(); ++order) {
    const bool has_pickup = place[pickup_of(order)] != kNone;
    const bool has_dropoff = place[dropoff_of(order)] != kNone;
    const Order& rules = instance.orders.emplace_back(Order{
        .max_ride = has_pickup && has_dropoff ? max_ride[order] : kNever,
        .count = count[order],
        .level = static_cast<int>(std::ranges::lower_bound(levels, priority[order], std::greater()) -
                                  levels.begin()),
        .at_depot = at_depot[order] == 1 && has_pickup && has_dropoff,
        .courier = courier[order],
        .earlier_courier = earlier_courier[order],
        .move_cost = move_cost[order],
    });
    for (int stop : {pickup_of(order), dropoff_of(order)}) {
      instance.stops.push_back({
          .place = place[stop],
          .completes = is_dropoff(stop) || !has_dropoff ? rules.count : 0,
          .opens = std::max(opens[stop], placed[order]),
          .closes = closes[stop],
          .service = service[stop],
          .setup = setup[stop],
          .placed = placed[order],
          .due = due[order],
          .load_change = instance.load_change(stop, 0),
      });
      instance.has_setups |= instance.has(stop) && setup[stop] > Time{0};
    }
    for (int dimension = 0; dimension < instance.sizes.width; ++dimension) {
      require((total[dimension] += instance.sizes[order][dimension]) <= kUnlimited, "size",
              "adds up to too much");
    }
    instance.has_preloads |= !has_pickup && has_dropoff;
    instance.orders_have_spanning_rules |= instance.has_spanning_rules(order);
    instance.any_spanning_rules = instance.orders_have_spanning_rules;
    instance.has_own_depots |= rules.at_depot;
    instance.has_move_costs |= rules.earlier_courier != kNone;
    instance.is_selective |= rules.courier != kNone;
  }
  for (std::uint64_t word : instance.skills_needed.values) instance.is_selective |= word != 0;
}

void read_couriers(Instance& instance, const Columns& table) {
  const int last_place = instance.places - 1;
  const std::vector<int> start = table.within("start", 0, last_place).values,
                         end = table.within("end", kNone, last_place).values,
                         depot =
                             table.within("depot", instance.has_own_depots ? 0 : kNone, last_place).values;
  const std::vector<Time> shift_start = table.times("shift_start"), shift_end = table.times("shift_end");
  const std::vector<Count> max_orders = table.within("max_orders", Count{0}, as_integer(kUnlimited)).values;
  const std::vector<Time> fixed_cost = table.durations("fixed_cost");
  const std::vector<int> last_stop = table.within("last_stop", kNone, last_place).values,
                         under_way = table.within("under_way", 0, 1).values;
  const std::vector<Time> max_duration = table.durations("max_duration"),
                          break_after = table.times("break_after"), break_by = table.times("break_by"),
                          break_duration = table.durations("break_duration");
  const std::vector<int> profile =
      table.within("profile", 0, static_cast<int>(instance.travels.size()) - 1).values;
  const std::vector<double> speed = table.within("speed", kTiny, kHuge).values;
  instance.capacities = table.within("capacity", Load{0}, kUnlimited, instance.sizes.width);
  instance.skills_held = table.any<std::uint64_t>("skills", instance.skills_needed.width);
  for (int row = 0; row < table.rows(); ++row) {
    const Travel* travel = instance.travels[profile[row]].get();
    Courier& courier = instance.couriers.emplace_back(Courier{
        .start = start[row],
        .end = end[row],
        .depot = depot[row],
        .travel = travel,
        .pace = travel->pace(speed[row]),
        .shift_start = shift_start[row],
        .shift_end = shift_end[row],
        .fixed_cost = fixed_cost[row],
        .max_orders = max_orders[row],
        .last_stop = last_stop[row],
        .max_duration = max_duration[row],
        .break_after = break_after[row],
        .break_by = break_by[row],
        .break_duration = break_duration[row],
        .under_way = under_way[row] == 1,
    });
    instance.any_spanning_rules |= courier.has_spanning_rules();
    courier.under_way = courier.under_way && courier.leg(courier.start, courier.end) < kNoWay;
  }
}

using Travels = std::vector<std::shared_ptr<Travel>>;

void make_instance(Instance* memory, nb::handle orders, nb::handle couriers,
                   std::variant<std::shared_ptr<Travel>, Travels> travel, bool metric) {
  Instance instance;
  instance.travels = travel.index() == 0 ? Travels{std::get<0>(travel)} : std::get<1>(travel);
  instance.places = std::numeric_limits<int>::max();
  require(!instance.travels.empty(), "travel", "is missing");
  for (const auto& each : instance.travels) {
    if (each == nullptr) throw nb::type_error("travel is missing");
    instance.places = std::min(instance.places, each->places());
  }
  instance.metric = metric;
  read_orders(instance, Columns(orders), static_cast<int>(nb::len(couriers)));
  read_couriers(instance, Columns(couriers));
  new (memory) Instance(std::move(instance));
}

nb::tuple time_routes(const Instance& instance, const Ints& offsets, const Ints& stops, bool postpone) {
  const Sequences sequences(instance, offsets, stops);
  std::vector<Time> arrival, start, departure, leave, finish, break_start;
  const Weights weights;
  Scheduler scheduler(instance, weights);
  Route route;
  {
    const nb::gil_scoped_release unlocked;
    for (int courier = 0; courier < instance.courier_count(); ++courier) {
      route.assign(instance, courier, sequences.of(courier));
      scheduler.schedule(route);
      const Times& times = scheduler.times(route, postpone);
      const std::vector<Time>& starts = times.starts;
      break_start.push_back(times.break_start);
      leave.push_back(starts.front());
      finish.push_back(starts.back());
      for (int visit = 1; visit <= route.stop_count(); ++visit) {
        const Time leg = route.visits[visit].leg;
        Time leaves = starts[visit - 1] + route.visits[visit - 1].dwell();
        if (times.break_visit == visit - 1)
          leaves = std::max(leaves, times.break_start + instance.couriers[courier].break_duration);
        arrival.push_back(leaves + (leg < kNoWay ? leg : Time{0}));
        start.push_back(starts[visit]);
        departure.push_back(starts[visit] + route.visits[visit].dwell());
      }
    }
  }
  return nb::make_tuple(to_numpy(std::move(arrival)), to_numpy(std::move(start)),
                        to_numpy(std::move(departure)), to_numpy(std::move(leave)),
                        to_numpy(std::move(finish)), to_numpy(std::move(break_start)));
}

// One courier's figures for each row of stops, as `Weights` orders them. Infinite where a rule is broken.
nb::object price_routes(const Instance& instance, int courier, const Ints& rows) {
  require(courier >= 0 && courier < instance.courier_count(), "courier", "is out of range");
  require(rows.ndim() == 2, "routes", "has the wrong shape");
  const std::vector<int> stops = indices(rows, "routes", 0, 2 * instance.order_count());
  const Weights weights;
  Scheduler scheduler(instance, weights);
  Route route;
  std::vector<double> prices;
  for (std::size_t row = 0; row < rows.shape(0); ++row) {
    const auto own = std::span(stops).subspan(row * rows.shape(1), rows.shape(1));
    for (auto stop = own.begin(); stop != own.end(); ++stop) {
      const int order = order_of(*stop);
      require(instance.has(*stop) && std::count(own.begin(), own.end(), *stop) == 1 &&
                  std::count(own.begin(), stop + 1, instance.first_stop(order)) == 1 &&
                  std::count(stop, own.end(), instance.last_stop(order)) == 1,
              "routes", "must hold whole orders, once each");
    }
    route.assign(instance, courier, own);
    const bool feasible = scheduler.schedule(route).feasible();
    const Figures& sums = route.figures;
    for (double figure : {sums.travel + sums.fixed, sums.latency, sums.tardiness, sums.makespan,
                          static_cast<double>(sums.couriers)})
      prices.push_back(feasible ? figure : std::numeric_limits<double>::infinity());
  }
  return nb::cast(to_numpy(std::move(prices)));
}

// Each order as a route of its own, for each of its candidates: a row for each order, or one for all.
nb::tuple try_alone(const Instance& instance, const Ints& order_array, const Ints& candidate_array,
                    bool any_will_do) {
  const std::vector<int> orders = indices(order_array, "orders", 0, instance.order_count());
  const std::vector<int> candidates = indices(candidate_array, "candidates", 0, instance.courier_count());
  const bool shared = candidate_array.ndim() == 1;
  if (!shared) require_shape(candidate_array, "candidates", orders.size(), kAnyWidth);
  const std::size_t each = shared ? candidates.size() : width(candidate_array);
  for (int order : orders) require(instance.has_places(order), "orders", "has one with no place");

  std::vector<std::int64_t> rule(orders.size()), closest(orders.size(), kNone);
  std::vector<Time> latency(orders.size(), kNever), span(orders.size(), kNever);
  {
    const nb::gil_scoped_release unlocked;
    const Weights weights;
    Scheduler scheduler(instance, weights);
    Route route;
    for (std::size_t row = 0; row < orders.size(); ++row) {
      const int stops[] = {instance.first_stop(orders[row]), instance.last_stop(orders[row])};
      Verdict best{Rule::kSkills, 0};
      for (int courier : std::span(candidates).subspan(shared ? 0 : row * each, each)) {
        if (!instance.allows(orders[row], courier)) continue;
        route.assign(instance, courier, std::span(stops, stops[0] == stops[1] ? 1 : 2));
        const Verdict verdict = scheduler.schedule(route);
        if (verdict.rule > best.rule || (verdict.rule == best.rule && verdict.excess < best.excess)) {
          best = verdict;
          closest[row] = courier;
        }
        if (!verdict.feasible()) continue;
        const double each_waits = route.figures.latency / instance.orders[orders[row]].count;
        latency[row] = std::min(latency[row], static_cast<Time>(each_waits));
        span[row] = std::min(span[row], static_cast<Time>(route.figures.makespan));
        if (any_will_do) break;
      }
      rule[row] = static_cast<int>(best.rule);
    }
  }
  return nb::make_tuple(to_numpy(std::move(rule)), to_numpy(std::move(closest)), to_numpy(std::move(latency)),
                        to_numpy(std::move(span)));
}

}  // namespace

void bind_instance(nb::module_& module) {
  using namespace nb::literals;
  nb::class_<Instance>(module, "Instance")
      .def("__init__", &make_instance)
      .def("time", &time_routes, "offsets"_a, "stops"_a, "postpone"_a)
      .def("price", &price_routes, "courier"_a, "routes"_a)
      .def("try_alone", &try_alone, "orders"_a, "candidates"_a, "any_will_do"_a = false);
}

}  // namespace lastleg
