// The questions that the scheduler alone answers.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include "bindings/problem.hpp"
#include "bindings/sequences.hpp"
#include "routes/scheduler.hpp"

namespace lastleg {
namespace {

void make_instance(Instance* memory, nb::handle orders, nb::handle couriers,
                   std::variant<std::shared_ptr<Travel>, Travels> travel, bool metric, double rate,
                   std::shared_ptr<Traffic> traffic, bool leaves_late, bool evens_work, Travels lengths,
                   double detour, const std::vector<std::optional<std::shared_ptr<Travel>>>& tolls) {
  Terms terms{rate, traffic, leaves_late, evens_work, lengths, detour, {}};
  for (const auto& each : tolls) terms.tolls.push_back(each.value_or(nullptr));
  const Travels travels = travel.index() == 0 ? Travels{std::get<0>(travel)} : std::get<1>(travel);
  new (memory) Instance(read_instance(orders, couriers, travels, metric, terms));
}

nb::tuple time_routes(const Instance& instance, const Ints& offsets, const Ints& stops, bool postpone,
                      bool just_in_time) {
  const Sequences sequences(instance, offsets, stops);
  std::vector<Time> arrival, start, departure, leave, finish;
  std::vector<std::int64_t> breaks;
  const Weights weights;
  Scheduler scheduler(instance, weights);
  Route route;
  {
    const nb::gil_scoped_release unlocked;
    for (int courier = 0; courier < instance.courier_count(); ++courier) {
      route.assign(instance, courier, sequences.of(courier));
      scheduler.schedule(route);
      const Times& times = scheduler.times(route, postpone, just_in_time);
      const std::vector<Time>& starts = times.starts;
      for (const Pause& pause : times.pauses) {
        const int column =
            pause.number == kNone ? kNone : instance.couriers[courier].breaks[pause.number].column;
        breaks.insert(breaks.end(), {courier, as_integer(pause.start), as_integer(pause.end), column});
      }
      leave.push_back(starts.front());
      finish.push_back(starts.back());
      for (int visit = 1; visit <= route.stop_count(); ++visit) {
        arrival.push_back(std::min(starts[visit], scheduler.drive(route, times, visit - 1).arrival));
        start.push_back(starts[visit]);
        departure.push_back(starts[visit] + route.visits[visit].dwell());
      }
    }
  }
  return nb::make_tuple(to_numpy(std::move(arrival)), to_numpy(std::move(start)),
                        to_numpy(std::move(departure)), to_numpy(std::move(leave)),
                        to_numpy(std::move(finish)), to_numpy(std::move(breaks)));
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
    for (double figure :
         {sums.cost, sums.latency, sums.tardiness, sums.makespan, sums.couriers, sums.squares})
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
      .def("__init__", &make_instance, "orders"_a, "couriers"_a, "travel"_a, "metric"_a, "rate"_a = 1.0,
           "traffic"_a.none() = nb::none(), "leaves_late"_a = false, "evens_work"_a = false,
           "lengths"_a = Travels(), "detour"_a = 1.0, "tolls"_a = Travels())
      .def("time", &time_routes, "offsets"_a, "stops"_a, "postpone"_a, "just_in_time"_a = false)
      .def("price", &price_routes, "courier"_a, "routes"_a)
      .def("try_alone", &try_alone, "orders"_a, "candidates"_a, "any_will_do"_a = false);
}

}  // namespace lastleg
