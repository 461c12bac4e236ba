// The Instance from Python's columns.
#include "bindings/problem.hpp"

#include <cmath>
#include <functional>
#include <map>

#include "bindings/columns.hpp"

namespace lastleg {
namespace {

constexpr int kMostCount = 1 << 30;  // of a bundle's orders, or a courier's number: it must fit an int
constexpr Count kMostWorth = Count{1} << 30;
constexpr double kMostMoney = 1e15, kHour = 3.6e6, kMillimetresInKm = 1e6;
// A limit on distance that is kept as one on time gets this much more, as each leg's time is rounded.
constexpr Time kRoundedLegs{2};

void require_adds_up(const Instance& instance) {
  for (int dimension = 0; dimension < instance.sizes.width; ++dimension) {
    Load total{0};
    for (int order = 0; order < instance.order_count(); ++order) {
      total += std::max(instance.sizes[order][dimension], instance.returns[order][dimension]);
      require(total <= kUnlimited, "size", "adds up to too much");
    }
  }
}

// Those of a higher priority first, and those with a prize last. Where orders have a `worth`, that alone
// ranks them.
void rank_orders(Instance& instance, const Columns& table, double money) {
  const std::vector<std::int64_t> priority = table.any<std::int64_t>("priority").values;
  const std::vector<Count> worth = table.within("worth", Count{0}, kMostWorth).values;
  const std::vector<double> prize = table.within("prize", 0.0, kInfinity).values;
  const bool by_worth = std::ranges::any_of(worth, [](Count each) { return each > 0; });
  std::vector<std::int64_t> levels = by_worth ? std::vector<std::int64_t>() : priority;
  std::ranges::sort(levels, std::greater());
  levels.erase(std::unique(levels.begin(), levels.end()), levels.end());
  const int last_level = std::max<int>(1, static_cast<int>(levels.size()));
  for (int order = 0; order < table.rows(); ++order) {
    Order& rules = instance.orders[order];
    rules.optional = prize[order] != kInfinity;
    if (rules.optional) {
      require(prize[order] <= kMostMoney, "prize", "has a value out of range");
      rules.level = last_level;
      rules.prize = rules.count * prize[order] / money;
    } else {
      rules.level = static_cast<int>(std::ranges::lower_bound(levels, priority[order], std::greater()) -
                                     levels.begin());
      rules.worth = rules.count * std::max(Count{1}, worth[order]);
    }
    instance.has_prizes |= rules.optional;
  }
  instance.levels = last_level + instance.has_prizes;
  instance.is_ranked = by_worth || instance.levels > 1;
}

// An order that is alone in its group needs none.
void list_groups(Instance& instance, const Columns& table) {
  const std::vector<std::int64_t> group = table.within("group", std::int64_t{kNone}, INT64_MAX).values;
  std::map<std::int64_t, std::vector<int>> members;
  for (int order = 0; order < table.rows(); ++order) {
    if (group[order] != kNone) members[group[order]].push_back(order);
  }
  for (auto& [name, orders] : members) {
    if (orders.size() == 1) continue;
    for (int order : orders) instance.orders[order].group = static_cast<int>(instance.groups.size());
    instance.groups.push_back(std::move(orders));
  }
}

void list_typed_stops(Instance& instance, const Columns& table) {
  const Rows<Time> service = table.within("typed_service", Time{0}, kNever, kAnyWidth),
                   setup = table.within("typed_setup", Time{0}, kNever, service.width);
  require(service.width % 2 == 0, "typed_service", "has the wrong shape");
  for (int type = 0; type < service.width / 2; ++type) {
    std::vector<Stop>& stops = instance.typed_stops.emplace_back(instance.stops);
    for (int stop = 0; stop < std::ssize(stops); ++stop) {
      stops[stop].service = service[order_of(stop)][2 * type + is_dropoff(stop)];
      stops[stop].setup = setup[order_of(stop)][2 * type + is_dropoff(stop)];
      instance.has_setups |= instance.has(stop) && stops[stop].setup > Time{0};
    }
  }
}

void read_orders(Instance& instance, const Columns& table, int couriers, double money) {
  const std::vector<int> place = table.within("place", kNone, instance.places - 1, 2).values;
  const std::vector<Time> opens = table.times("opens", 2), closes = table.times("closes", 2),
                          service = table.durations("service", 2), setup = table.durations("setup", 2);
  instance.sizes = table.within("size", Load{0}, kUnlimited, kAnyWidth);
  instance.returns = table.within("return_size", Load{0}, kUnlimited, instance.sizes.width);
  const std::vector<Time> placed = table.times("placed"), due = table.times("due"),
                          max_ride = table.durations("max_ride");
  const std::vector<int> courier = table.within("courier", kNone, couriers - 1).values,
                         at_depot = table.within("at_depot", 0, 1).values,
                         reloads = table.within("reloads", 0, 1).values,
                         count = table.within("count", 1, kMostCount).values,
                         earlier_courier = table.within("earlier_courier", kNone, kMostCount).values;
  const std::vector<Time> move_cost = table.durations("move_cost");
  instance.skills_needed = table.any<std::uint64_t>("skills", kAnyWidth);
  instance.window_gaps = table.within("window_gaps", -kNever, kNever, kAnyWidth);
  require(instance.window_gaps.width % 4 == 0, "window_gaps", "has the wrong shape");
  instance.window_gaps.width /= 2;
  require(instance.sizes.width > 0, "size", "needs a dimension");
  const auto is_some = [](Load load) { return load > Load{0}; };
  instance.has_returns = std::ranges::any_of(instance.returns.values, is_some);
  const bool has_empties = std::ranges::any_of(instance.empties.values, is_some);
  instance.unloads_returns = has_empties || (instance.has_returns && std::ranges::count(reloads, 1) > 0);

  instance.orders.reserve(table.rows());
  instance.stops.reserve(2 * static_cast<std::size_t>(table.rows()));
  for (int order = 0; order < table.rows(); ++order) {
    const bool has_pickup = place[pickup_of(order)] != kNone;
    const bool has_dropoff = place[dropoff_of(order)] != kNone;
    const Order& rules = instance.orders.emplace_back(Order{
        .max_ride = has_pickup && has_dropoff ? max_ride[order] : kNever,
        .count = count[order],
        .level = 0,
        .at_depot = at_depot[order] == 1 && has_pickup && has_dropoff,
        .reloads = reloads[order] == 1,
        .optional = false,
        .courier = courier[order],
        .earlier_courier = earlier_courier[order],
        .group = kNone,
        .move_cost = move_cost[order],
        .prize = 0,
        .worth = 0,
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
    instance.has_preloads |= !has_pickup && has_dropoff;
    instance.orders_have_spanning_rules |= instance.has_spanning_rules(order);
    instance.has_own_depots |= rules.at_depot;
    instance.has_move_costs |= rules.earlier_courier != kNone;
    instance.is_selective |= rules.courier != kNone;
  }
  for (std::uint64_t word : instance.skills_needed.values) instance.is_selective |= word != 0;
  require_adds_up(instance);
  rank_orders(instance, table, money);
  list_groups(instance, table);
  list_typed_stops(instance, table);
}

void read_shifts(Instance& instance, const Columns& table, int profiles) {
  const int last_place = instance.places - 1;
  const std::vector<int> start = table.within("start", 0, last_place).values,
                         end = table.within("end", kNone, last_place).values,
                         depot =
                             table.within("depot", instance.has_own_depots ? 0 : kNone, last_place).values;
  const std::vector<Time> shift_start = table.times("shift_start"), shift_end = table.times("shift_end"),
                          max_duration = table.durations("max_duration"), worked = table.durations("worked");
  const std::vector<Count> max_orders = table.within("max_orders", Count{0}, as_integer(kUnlimited)).values,
                           max_stops = table.within("max_stops", Count{0}, as_integer(kUnlimited)).values;
  const int types = static_cast<int>(instance.typed_stops.size());
  const std::vector<int> last_stop = table.within("last_stop", kNone, last_place).values,
                         under_way = table.within("under_way", 0, 1).values,
                         profile = table.within("profile", 0, profiles - 1).values,
                         type = table.within("kind", 0, std::max(0, types - 1)).values;
  const std::vector<double> speed = table.within("speed", kTiny, kHuge).values,
                            pace = table.within("pace", kTiny, kHuge).values;
  instance.capacities = table.within("capacity", Load{0}, kUnlimited, instance.sizes.width);
  instance.skills_held = table.any<std::uint64_t>("skills", instance.skills_needed.width);
  require(instance.empties.width == instance.sizes.width, "empties", "has the wrong shape");
  instance.couriers.resize(table.rows());
  for (int row = 0; row < table.rows(); ++row) {
    Courier& courier = instance.couriers[row];
    courier.start = start[row];
    courier.end = end[row];
    courier.depot = depot[row];
    courier.last_stop = last_stop[row];
    courier.travel = instance.travels[profile[row]].get();
    courier.pace = courier.travel->pace(speed[row]) * pace[row];
    courier.stops = (types > 0 ? instance.typed_stops[type[row]] : instance.stops).data();
    courier.shift_start = shift_start[row];
    courier.shift_end = shift_end[row];
    courier.max_orders = max_orders[row];
    courier.max_stops = max_stops[row];
    courier.max_duration = max_duration[row];
    courier.worked = worked[row];
    courier.under_way = under_way[row] == 1 && courier.leg(courier.start, courier.end) < kNoWay;
  }
}

void read_breaks(Instance& instance, const Columns& table) {
  const Rows<Time> by = table.within("break_by", -kNever, kNever, kAnyWidth);
  const int count = by.width, dimensions = instance.sizes.width;
  const Rows<Time> after = table.within("break_after", -kNever, kNever, count),
                   duration = table.within("break_duration", Time{0}, kNever, count),
                   gaps = table.within("break_gaps", -kNever, kNever, kAnyWidth);
  const Rows<Load> max_load = table.within("break_load", Load{0}, kUnlimited, kAnyWidth);
  require(count > 0 && gaps.width % (2 * count) == 0, "break_gaps", "has the wrong shape");
  require(max_load.width == 0 || max_load.width == count * dimensions, "break_load", "has the wrong shape");
  const std::vector<Time> every = table.within("break_every", Time{1}, kNever).values,
                          rest = table.durations("rest"), rested = table.times("rested");
  const std::vector<int> takes_all = table.within("takes_every_break", 0, 1).values;
  for (int row = 0; row < table.rows(); ++row) {
    Courier& courier = instance.couriers[row];
    courier.break_every = every[row];
    courier.rest = rest[row];
    courier.rested = rested[row];
    courier.takes_every_break = takes_all[row] == 1;
    for (int column = 0; column < count; ++column) {
      if (by[row][column] == kNever) continue;
      Break& added = courier.breaks.emplace_back(
          Break{column, after[row][column], by[row][column], duration[row][column], {}, {}});
      for (Time edge : std::span(gaps[row] + column * (gaps.width / count), gaps.width / count))
        added.gaps.push_back(edge);
      if (!added.gaps.empty() && added.gaps[0] == kNever) added.gaps.clear();
      const std::span most(max_load[row] + column * (max_load.width / count), max_load.width / count);
      if (std::ranges::any_of(most, [](Load load) { return load < kUnlimited; }))
        added.max_load.assign(most.begin(), most.end());
      courier.has_picky_breaks |= !added.gaps.empty() || !added.max_load.empty();
    }
  }
}

// With no `lengths` a metre takes the same time everywhere, so that distance can be priced and limited as
// time. A courier with `tolls` pays those, and nothing else, for driving.
void read_costs(Instance& instance, const Columns& table, const Terms& terms, double money) {
  const auto rates = [&](const char* name) { return table.within(name, 0.0, kMostMoney).values; };
  const std::vector<double> per_hour = rates("cost_per_hour"), per_km = rates("cost_per_km"),
                            per_stopped_hour = rates("cost_per_stopped_hour"),
                            per_task_hour = rates("cost_per_task_hour");
  const std::vector<Time> fixed_cost = table.durations("fixed_cost"),
                          max_travel = table.durations("max_travel"),
                          max_distance = table.durations("max_distance");
  const std::vector<std::int64_t> profile = table.any<std::int64_t>("profile").values;
  for (int row = 0; row < table.rows(); ++row) {
    Courier& courier = instance.couriers[row];
    const Travel* lengths = terms.lengths.empty() ? nullptr : terms.lengths[profile[row]].get();
    courier.fixed_cost = as_double(fixed_cost[row]) / terms.rate;
    courier.rate = per_hour[row] / 3600 / terms.rate;
    courier.idle_rate = per_stopped_hour[row] / kHour / money;
    courier.dwell_rate = courier.idle_rate + per_task_hour[row] / kHour / money;
    courier.max_travel = max_travel[row];
    courier.max_length = kNever;
    const double per_millimetre = per_km[row] / kMillimetresInKm / money;
    const double pace = courier.pace / (1000 * terms.detour);  // milliseconds for a millimetre
    if (const Travel* tolls = terms.tolls.empty() ? nullptr : terms.tolls[profile[row]].get()) {
      courier.rate = 0;
      courier.tolls = tolls;
      courier.toll_rate = 1 / terms.rate;
    } else if (lengths == nullptr) {
      courier.rate += per_millimetre / pace;
    } else if (per_millimetre > 0) {
      courier.tolls = lengths;
      courier.toll_rate = per_millimetre;
    }
    if (max_distance[row] != kNever && lengths != nullptr) {
      courier.lengths = lengths;
      courier.max_length = max_distance[row];
    } else if (max_distance[row] != kNever) {
      const Time most = static_cast<Time>(std::min(pace * max_distance[row], as_double(kNever)));
      courier.max_travel = std::min(courier.max_travel, most + kRoundedLegs);
    }
  }
}

// A problem pays only for the rules that it uses.
void note_rules(Instance& instance) {
  instance.any_spanning_rules = instance.orders_have_spanning_rules;
  instance.has_other_costs = instance.has_move_costs || instance.has_prizes || instance.evens_work;
  instance.has_ways = instance.traffic != nullptr;
  for (Courier& courier : instance.couriers) {
    courier.is_limited = courier.max_travel != kNever || courier.lengths != nullptr;
    courier.is_paid_by_clock = instance.traffic || instance.evens_work || courier.idle_rate > 0 ||
                               (courier.dwell_rate > 0 && instance.has_setups);
    courier.has_spanning_rules = courier.max_duration != kNever || courier.has_breaks() ||
                                 courier.is_paid_by_clock || instance.unloads_returns;
    instance.any_spanning_rules |= courier.has_spanning_rules;
    instance.is_paid_by_clock |= courier.is_paid_by_clock;
    instance.has_tolls |= courier.tolls != nullptr;
    instance.has_ways |= courier.tolls != nullptr || courier.lengths != nullptr;
    instance.has_other_costs |= courier.tolls != nullptr || courier.dwell_rate > 0;
  }
}

}  // namespace

Instance read_instance(nb::handle orders, nb::handle couriers, Travels travels, bool metric, Terms terms) {
  require(!travels.empty(), "travel", "is missing");
  require(terms.rate > kTiny && terms.rate < kHuge && terms.detour > kTiny && terms.detour < kHuge,
          "a rate or a detour", "is out of range");
  Instance instance;
  instance.places = std::numeric_limits<int>::max();
  for (const Travels* each : {&travels, &terms.lengths, &terms.tolls}) {
    require(each->empty() || each->size() == travels.size(), "lengths and tolls", "must match travel");
    for (const auto& travel : *each) {
      if (travel == nullptr && each != &terms.tolls) throw nb::type_error("travel is missing");
      if (travel != nullptr) instance.places = std::min(instance.places, travel->places());
      instance.travels.push_back(travel);
    }
  }
  instance.metric = metric;
  instance.traffic = terms.traffic;
  instance.leaves_late = terms.leaves_late;
  instance.evens_work = terms.evens_work;
  const double money = terms.rate / 1000;  // that a millisecond of driving costs
  const Columns fleet(couriers);
  instance.empties = fleet.within("empties", Load{0}, kUnlimited, kAnyWidth);
  read_orders(instance, Columns(orders), fleet.rows(), money);
  read_shifts(instance, fleet, static_cast<int>(travels.size()));
  read_breaks(instance, fleet);
  read_costs(instance, fleet, terms, money);
  note_rules(instance);
  return instance;
}

}  // namespace lastleg
