#include <nanobind/stl/optional.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/unique_ptr.h>

#include "bindings/arrays.hpp"
#include "bindings/sequences.hpp"
#include "lean/search.hpp"
#include "routes/scheduler.hpp"

namespace lastleg {
namespace {

using lean::AnySearch;
using lean::Layout;

std::shared_ptr<Layout> lay_out(std::shared_ptr<Instance> instance, const Ints& kind_array) {
  require_shape(kind_array, "kinds", instance->couriers.size(), 1);
  const std::vector<int> kinds = indices(kind_array, "kinds", 0, instance->courier_count());
  const nb::gil_scoped_release unlocked;
  return Layout::of(instance, kinds);
}

nb::object load(AnySearch& search, const Ints& offsets, const Ints& stops, const Array<double>& price_array,
                int most_couriers) {
  const Instance& instance = search.layout().instance();
  require(search.couriers_used() == 0, "a search", "is loaded only once");
  require_shape(price_array, "prices", instance.couriers.size(), 2);
  require_range(price_array, "prices", 0.0, kHuge);
  const Sequences sequences(instance, offsets, stops);
  sequences.require_whole(instance);
  std::vector<lean::Prices> prices;
  std::vector<std::int64_t> broken;
  {
    const nb::gil_scoped_release unlocked;
    for (int courier = 0; courier < instance.courier_count(); ++courier) {
      prices.push_back({price_array.data()[2 * courier], price_array.data()[2 * courier + 1]});
      if (!sequences.of(courier).empty() && !search.load(courier, sequences.of(courier)))
        broken.push_back(courier);
    }
    search.begin(prices, most_couriers);
  }
  return nb::cast(to_numpy(std::move(broken)));
}

std::vector<int> orders_of(const AnySearch& search, const Ints& orders) {
  return indices(orders, "orders", 0, search.layout().order_count());
}

// The scheduler, which knows every rule, gives the figures and says whether the plan is sound.
template <class Append>
nb::tuple describe(const Instance& instance, Append append) {
  const Weights weights;
  Scheduler scheduler(instance, weights);
  Route route;
  Figures figures;
  bool sound = true;
  std::vector<std::int64_t> offsets{0}, stops;
  std::vector<int> own;
  for (int courier = 0; courier < instance.courier_count(); ++courier) {
    own.clear();
    append(courier, own);
    stops.insert(stops.end(), own.begin(), own.end());
    offsets.push_back(std::ssize(stops));
    if (own.empty()) continue;
    route.assign(instance, courier, own);
    sound &= scheduler.schedule(route).feasible();
    figures.add(route.figures, 1);
    figures.makespan = std::max(figures.makespan, route.figures.makespan);
  }
  return nb::make_tuple(to_numpy(std::move(offsets)), to_numpy(std::move(stops)), to_tuple(figures), sound);
}

nb::tuple current(const AnySearch& search) {
  return describe(search.layout().instance(),
                  [&](int courier, std::vector<int>& stops) { search.append_stops(courier, stops); });
}

nb::tuple best(AnySearch& search) {
  const auto* routes = search.best();
  if (routes == nullptr) return current(search);
  return describe(search.layout().instance(),
                  [&](int courier, std::vector<int>& stops) { stops = (*routes)[courier]; });
}

auto prices(const AnySearch& search) {
  std::vector<double> all;
  for (int courier = 0; courier < search.layout().instance().courier_count(); ++courier)
    all.insert(all.end(), {search.prices(courier).load, search.prices(courier).time});
  return to_numpy(std::move(all));
}

}  // namespace

void bind_lean(nb::module_& module) {
  using namespace nb::literals;
  const nb::call_guard<nb::gil_scoped_release> unlocked;
  nb::class_<Layout>(module, "Layout")
      .def_static("of", &lay_out, "instance"_a, "kinds"_a)
      .def(
          "search",
          [](std::shared_ptr<Layout> layout, bool fewest_couriers, std::uint64_t seed) {
            return AnySearch::of(layout, fewest_couriers, seed);
          },
          "fewest_couriers"_a, "seed"_a);
  nb::class_<AnySearch>(module, "LeanSearch")
      .def("load", &load, "offsets"_a, "stops"_a, "prices"_a, "most_couriers"_a)
      .def(
          "insert",
          [](AnySearch& search, const Ints& orders) { return search.insert(orders_of(search, orders)); },
          "orders"_a)
      .def(
          "focus", [](AnySearch& search, const Ints& orders) { search.focus(orders_of(search, orders)); },
          "orders"_a)
      .def(
          "tolerate",
          [](AnySearch& search, double share) {
            require(share >= 0 && share <= 1, "share", "must be from 0 to 1");
            search.tolerate(share);
          },
          "share"_a)
      .def("anneal", &AnySearch::anneal, "iterations"_a, "first_heat"_a, "last_heat"_a,
           "seconds"_a = kInfinity, unlocked)
      .def("squeeze", &AnySearch::squeeze, "iterations"_a, "seconds"_a = kInfinity, unlocked)
      .def("current", &current)
      .def("best", &best)
      .def("prices", &prices)
      .def_prop_ro("has_been_sound", [](AnySearch& search) { return search.best() != nullptr; })
      .def_prop_ro("tally", [](const AnySearch& search) { return to_tuple(search.tally()); });
}

}  // namespace lastleg
