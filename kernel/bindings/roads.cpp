#include <nanobind/stl/shared_ptr.h>

#include "bindings/arrays.hpp"
#include "travel/labels.hpp"
#include "travel/table.hpp"
#include "travel/travel.hpp"

namespace lastleg {
namespace {

void make_labels(Labels* memory, int nodes, const Ints& ends, const Ints& efforts, const Ints& centimetres) {
  require(nodes >= 0 && nodes < 1 << 28, "nodes", "is out of range");
  const std::size_t count = row_count(ends, "ends");
  require_shape(ends, "ends", count, 2);
  require_shape(efforts, "efforts", count, 1);
  require_shape(centimetres, "centimetres", count, 1);
  require_range<std::int64_t>(efforts, "efforts", 0, kBarredEffort - 1);
  require_range<std::int64_t>(centimetres, "centimetres", 0, (std::int64_t{1} << 32) - 1);
  const std::vector<int> nodes_of = indices(ends, "ends", 0, nodes);
  std::vector<Arc> arcs;
  for (std::size_t arc = 0; arc < count; ++arc) {
    const RoadCost cost = static_cast<RoadCost>(efforts.data()[arc] << 32 | centimetres.data()[arc]);
    arcs.push_back({nodes_of[2 * arc], nodes_of[2 * arc + 1], cost});
  }
  new (memory) Labels(Hierarchy(nodes, std::move(arcs)));
}

void add(Labels& labels, const Ints& node_array, const Ints& arc_array, const Array<double>& shares) {
  const std::vector<Arc>& all = labels.hierarchy().arcs();
  const std::vector<int> nodes = indices(node_array, "nodes", kNone, labels.hierarchy().nodes());
  const std::vector<int> arcs = indices(arc_array, "arcs", kNone, static_cast<std::int64_t>(all.size()));
  require_shape(arc_array, "arcs", nodes.size(), 2);
  require_shape(shares, "shares", nodes.size(), 2);
  require_range(shares, "shares", 0.0, 1.0);
  for (std::size_t row = 0; row < nodes.size(); ++row) {
    const int one = arcs[2 * row], other = arcs[2 * row + 1];
    require(one == kNone || other == kNone ||
                (all[one].tail == all[other].head && all[one].head == all[other].tail),
            "arcs", "must be each other's reverse");
  }
  for (std::size_t row = 0; row < nodes.size(); ++row) {
    labels.add({nodes[row],
                {arcs[2 * row], arcs[2 * row + 1]},
                {shares.data()[2 * row], shares.data()[2 * row + 1]}});
  }
}

void require_legs(const Labels& labels, const Ints& origins, const Ints& targets) {
  require_range<std::int64_t>(origins, "origins", 0, labels.places() - 1);
  require_range<std::int64_t>(targets, "targets", 0, labels.places() - 1);
  require(origins.size() == targets.size(), "targets", "has the wrong shape");
}

template <class Action>
void for_each_leg(const Labels& labels, const Ints& origins, const Ints& targets, Action act) {
  require_legs(labels, origins, targets);
  for (std::size_t leg = 0; leg < origins.size(); ++leg) {
    act(static_cast<int>(origins.data()[leg]), static_cast<int>(targets.data()[leg]));
  }
}

// In blocks, which stay in the cache.
auto efforts(const Labels& labels, const Ints& origins, const Ints& targets) {
  require_legs(labels, origins, targets);
  std::vector<double> found(origins.size());
  constexpr std::size_t kBlock = 1024;
  std::uint32_t whole[kBlock];
  for (std::size_t first = 0; first < found.size(); first += kBlock) {
    const std::size_t count = std::min(kBlock, found.size() - first);
    labels.efforts(values(origins).subspan(first, count), values(targets).subspan(first, count), whole);
    std::transform(whole, whole + count, found.begin() + first, Roads::widen);
  }
  return to_numpy(std::move(found));
}

auto metres(const Labels& labels, const Ints& origins, const Ints& targets) {
  std::vector<double> found;
  for_each_leg(labels, origins, targets,
               [&](int from, int to) { found.push_back(centimetres_of(labels.cost(from, to)) / 100.0); });
  return to_numpy(std::move(found));
}

nb::tuple trace(const Labels& labels, const Ints& origins, const Ints& targets) {
  std::vector<std::int64_t> offsets{0}, arcs;
  for_each_leg(labels, origins, targets, [&](int from, int to) {
    labels.trace(from, to, arcs);
    offsets.push_back(static_cast<std::int64_t>(arcs.size()));
  });
  return nb::make_tuple(to_numpy(std::move(offsets)), to_numpy(std::move(arcs)));
}

std::shared_ptr<Travel> travel(std::shared_ptr<Labels> labels, double stretch, bool timed, bool dense) {
  require_stretch(stretch);
  if (!dense) return std::make_shared<TravelBy<Roads>>(Roads{labels}, stretch, timed);
  Table table(labels->places(), [&](int from, int to) {
    const std::uint32_t effort = labels->effort(from, to);
    return effort < kBarredEffort ? static_cast<std::int32_t>(effort) : Table::kBarred;
  });
  return std::make_shared<TravelBy<Table>>(std::move(table), stretch, timed);
}

std::shared_ptr<Travel> lengths(std::shared_ptr<Labels> labels, bool dense) {
  constexpr double kMillimetres = 10;
  const RoadLengths source{{labels}};
  if (!dense) return std::make_shared<TravelBy<RoadLengths>>(source, kMillimetres, true);
  Table table(labels->places(), [&](int from, int to) {
    return static_cast<std::int32_t>(std::min<double>(source.length(from, to), INT32_MAX));
  });
  return std::make_shared<TravelBy<Table>>(std::move(table), kMillimetres, true);
}

}  // namespace

void bind_roads(nb::module_& module) {
  nb::class_<Labels>(module, "Labels")
      .def("__init__", &make_labels)
      .def("add", &add)
      .def("efforts", &efforts)
      .def("metres", &metres)
      .def("trace", &trace)
      .def("travel", &travel)
      .def("lengths", &lengths);
}

}  // namespace lastleg
