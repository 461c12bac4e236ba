#include "search/search.hpp"

#include <nanobind/stl/array.h>
#include <nanobind/stl/shared_ptr.h>

#include <cmath>
#include <numeric>

#include "bindings/arrays.hpp"
#include "bindings/sequences.hpp"
#include "routes/tidier.hpp"

namespace lastleg {
namespace {

constexpr double kMostRemoved = 1e6;  // so that the number of strings fits an int

using WeightList = std::array<double, 6>;

Weights read_weights(const WeightList& list, Time free_span = Time{0}) {
  for (double weight : list)
    require(weight >= 0 && weight < kHuge, "a weight", "must be a number, 0 or more");
  require(free_span >= Time{0} && free_span <= kNever, "free_span", "is out of range");
  return {list[0], list[1], list[2], list[3], list[4], list[5], free_span};
}

Rows<int> read_neighbours(const Ints& array, const char* name, const Instance& instance, int limit) {
  require_shape(array, name, instance.orders.size(), kAnyWidth);
  return {width(array), indices(array, name, 0, limit)};
}

void make_search(Search* memory, std::shared_ptr<Instance> instance, const WeightList& steering,
                 std::int64_t free_span, const WeightList& first, const WeightList& second,
                 const Ints& near_orders, const Ints& near_couriers, std::uint64_t seed, double removed,
                 int longest_string, int breadth, double blink, bool thorough, int near_couriers_tried,
                 bool long_routes_first) {
  require(instance->courier_count() > 0, "a search", "needs a courier");
  require(removed >= 1 && removed <= kMostRemoved && longest_string >= 1, "a ruin", "must remove something");
  Neighbours neighbours{
      read_neighbours(near_orders, "near_orders", *instance, instance->order_count()),
      read_neighbours(near_couriers, "near_couriers", *instance, instance->courier_count())};
  const nb::gil_scoped_release unlocked;
  new (memory) Search(
      instance, read_weights(steering, Time{free_span}), read_weights(first), read_weights(second),
      std::move(neighbours),
      {removed, longest_string, breadth, blink, thorough, near_couriers_tried, long_routes_first}, seed);
}

nb::object load(Search& search, const Ints& offsets, const Ints& stops) {
  require(search.plan().busy().size() == 0, "a search", "is loaded only once");
  const Sequences sequences(search.instance(), offsets, stops);
  sequences.require_whole(search.instance());
  std::vector<std::int64_t> broken;
  {
    const nb::gil_scoped_release unlocked;
    for (int courier = 0; courier < search.instance().courier_count(); ++courier) {
      if (!sequences.of(courier).empty() && !search.load(courier, sequences.of(courier)))
        broken.push_back(courier);
    }
  }
  return nb::cast(to_numpy(std::move(broken)));
}

int insert(Search& search, const Ints& order_array, Effort effort, double seconds) {
  const std::vector<int> orders = indices(order_array, "orders", 0, search.instance().order_count());
  const nb::gil_scoped_release unlocked;
  return search.insert(orders, effort, seconds);
}

int sweep(Search& search, const Ints& order_array, const Ints& courier_array, double seconds) {
  const std::vector<int> orders = indices(order_array, "orders", 0, search.instance().order_count());
  std::vector<int> couriers = indices(courier_array, "couriers", 0, search.instance().courier_count());
  const nb::gil_scoped_release unlocked;
  return search.sweep(orders, std::move(couriers), seconds);
}

void insert_in_chains(Search& search, const Ints& order_array) {
  const std::vector<int> orders = indices(order_array, "orders", 0, search.instance().order_count());
  const nb::gil_scoped_release unlocked;
  search.insert_in_chains(orders);
}

// For each order, with its courier or with any: what it would add, and who would take it. An offer under
// its order's limit is accepted before the next is made.
nb::tuple offers(Search& search, const Ints& order_array, const Ints& courier_array, Effort effort,
                 const Array<double>& limits) {
  const std::vector<int> orders = indices(order_array, "orders", 0, search.instance().order_count());
  const std::vector<int> couriers =
      indices(courier_array, "couriers", kNone, search.instance().courier_count());
  require(couriers.size() == orders.size() && limits.size() == orders.size(), "couriers and limits",
          "must match orders");
  std::vector<double> costs;
  std::vector<std::int64_t> takers;
  {
    const nb::gil_scoped_release unlocked;
    for (std::size_t row = 0; row < orders.size(); ++row) {
      const Insertion best = search.offer(orders[row], effort, couriers[row]);
      if (best.cost < limits.data()[row]) search.accept(orders[row], best);
      costs.push_back(best.cost);
      takers.push_back(best.courier);
    }
  }
  return nb::make_tuple(to_numpy(std::move(costs)), to_numpy(std::move(takers)));
}

void focus(Search& search, const Ints& orders) {
  search.focus(indices(orders, "orders", 0, search.instance().order_count()));
}

// `append` adds a courier's stops to a list.
template <class Append>
nb::tuple describe(const Search& search, const Figures& figures, Append append) {
  std::vector<std::int64_t> offsets{0}, stops;
  for (int courier = 0; courier < search.instance().courier_count(); ++courier) {
    append(courier, stops);
    offsets.push_back(static_cast<std::int64_t>(stops.size()));
  }
  return nb::make_tuple(to_numpy(std::move(offsets)), to_numpy(std::move(stops)), to_tuple(figures));
}

nb::tuple current(const Search& search) {
  return describe(search, search.plan().figures(true), [&](int courier, std::vector<std::int64_t>& stops) {
    search.plan().route(courier).append_stops(stops);
  });
}

nb::tuple best(Search& search) {
  search.update_best();
  return describe(search, search.best_plan().figures(), [&](int courier, std::vector<std::int64_t>& stops) {
    stops.insert(stops.end(), search.best_plan().stops(courier).begin(),
                 search.best_plan().stops(courier).end());
  });
}

auto tidy(const Instance& instance, const Ints& offsets, const Ints& stops, const WeightList& first,
          const WeightList& second, const nb::callable& gives_up) {
  const Sequences sequences(instance, offsets, stops);
  sequences.require_whole(instance);
  Tidier tidier(instance, read_weights(first), read_weights(second), [&] {
    const nb::gil_scoped_acquire locked;
    return nb::cast<bool>(gives_up());
  });
  std::vector<std::int64_t> all(stops.size());
  {
    const nb::gil_scoped_release unlocked;
    // Short routes come first, so that one very long one cannot take the time of all.
    std::vector<int> couriers(instance.couriers.size());
    std::iota(couriers.begin(), couriers.end(), 0);
    std::ranges::stable_sort(couriers, {}, [&](int courier) { return sequences.of(courier).size(); });
    for (int courier : couriers)
      std::ranges::copy(tidier.tidy(courier, sequences.of(courier)), all.begin() + sequences.offset(courier));
  }
  return to_numpy(std::move(all));
}

}  // namespace

void bind_search(nb::module_& module) {
  using namespace nb::literals;
  const nb::call_guard<nb::gil_scoped_release> unlocked;
  const Tuning usual;
  module.def("tidy", &tidy, "instance"_a, "offsets"_a, "stops"_a, "first"_a, "second"_a, "gives_up"_a);
  nb::enum_<Effort>(module, "Effort")
      .value("IN_BLOCKS", Effort::kInBlocks)
      .value("ROUGH", Effort::kRough)
      .value("NEARBY", Effort::kNearby)
      .value("EVERYWHERE", Effort::kEverywhere);
  nb::class_<Search>(module, "Search")
      .def("__init__", &make_search, "instance"_a, "steering"_a, "free_span"_a, "first"_a, "second"_a,
           "near_orders"_a, "near_couriers"_a, "seed"_a, "removed"_a = usual.removed,
           "longest_string"_a = usual.longest_string, "breadth"_a = usual.breadth, "blink"_a = usual.blink,
           "thorough"_a = usual.thorough, "near_couriers_tried"_a = usual.near_couriers,
           "long_routes_first"_a = usual.long_routes_first)
      .def("load", &load, "offsets"_a, "stops"_a)
      .def("insert", &insert, "orders"_a, "effort"_a, "seconds"_a = kInfinity)
      .def("sweep", &sweep, "orders"_a, "couriers"_a, "seconds"_a = kInfinity)
      .def("insert_in_chains", &insert_in_chains, "orders"_a)
      .def("anneal", &Search::anneal, "iterations"_a, "first_heat"_a, "last_heat"_a, "seconds"_a = kInfinity,
           unlocked)
      .def("squeeze", &Search::squeeze, "iterations"_a, "seconds"_a = kInfinity, unlocked)
      .def("offers", &offers, "orders"_a, "couriers"_a, "effort"_a, "limits"_a)
      .def("focus", &focus, "orders"_a)
      .def("set_ruin_size", &Search::set_ruin_size, "size"_a)
      .def("shed", &Search::shed, unlocked)
      .def("drop_route", &Search::drop_route)
      .def("current", &current)
      .def("best", &best)
      .def_prop_ro("tally", [](const Search& search) { return to_tuple(search.tally()); })
      .def_prop_ro("left_out", [](const Search& search) { return search.plan().left_out().size(); })
      .def_prop_ro("couriers_used", [](const Search& search) { return search.plan().busy().size(); });
}

}  // namespace lastleg
