#include "travel/travel.hpp"

#include <nanobind/stl/shared_ptr.h>

#include <cstring>

#include "bindings/arrays.hpp"
#include "travel/straight_lines.hpp"
#include "travel/table.hpp"
#include "travel/traffic.hpp"

namespace lastleg {
namespace {

template <class Source>
std::shared_ptr<Travel> between(Source source, const Array<double>& points, double stretch) {
  source.points.resize(row_count(points, "points"));
  require_shape(points, "points", source.points.size(), sizeof(source.points[0]) / sizeof(double));
  require_range(points, "points", -kHuge, kHuge);
  require_stretch(stretch);
  if (points.size() > 0) std::memcpy(source.points.data(), points.data(), points.nbytes());
  return std::make_shared<TravelBy<Source>>(std::move(source), stretch);
}

template <class Source>
std::shared_ptr<Travel> straight(const Array<double>& points, double stretch) {
  return between(Source{}, points, stretch);
}

std::shared_ptr<Travel> rounded_plane(const Array<double>& points, double stretch, double steps,
                                      double lift) {
  require(steps > kTiny && steps < kHuge && lift >= 0 && lift < 1, "a rounding", "is out of range");
  return between(RoundedPlane{{}, steps, lift}, points, stretch);
}

std::shared_ptr<Travel> table(const Ints& times, double stretch) {
  const std::size_t places = row_count(times, "times");
  require_shape(times, "times", places, static_cast<int>(places));
  require_stretch(stretch);
  Table table(static_cast<int>(places), [&](int origin, int target) {
    const Time time{times.data()[origin * places + target]};
    if (time >= kNoWay) return Table::kBarred;
    require(time >= Time{0} && time <= Time{INT32_MAX}, "times", "has a value out of range");
    return static_cast<std::int32_t>(time);
  });
  return std::make_shared<TravelBy<Table>>(std::move(table), stretch, true);
}

void make_traffic(Traffic* memory, const Ints& changes, const Array<double>& factors) {
  constexpr std::int64_t kLongestPeriod = std::int64_t{1} << 33;
  constexpr double kMostFactor = 1e4;
  const std::size_t spans = row_count(factors, "factors");
  require_shape(factors, "factors", spans, 1);
  require_shape(changes, "changes", spans + 1, 1);
  require_range(factors, "factors", 1.0, kMostFactor);
  require_range(changes, "changes", -as_integer(kNever), as_integer(kNever));
  const std::span<const std::int64_t> given = values(changes);
  require(spans > 0 && std::ranges::adjacent_find(given, std::greater_equal()) == given.end() &&
              given.back() - given.front() <= kLongestPeriod,
          "changes", "must rise, within a few months");
  std::vector<Time> times;
  for (std::int64_t each : given) times.push_back(Time{each});
  new (memory) Traffic(std::move(times), {values(factors).begin(), values(factors).end()});
}

// A leg with no way stays so, at any hour.
auto for_each_leg(Time (Traffic::*find)(Time, Time) const, int way) {
  return [=](const Traffic& traffic, const Ints& times, const Ints& legs) {
    require(times.size() == legs.size(), "legs", "has the wrong shape");
    require_range(times, "times", -4 * as_integer(kNever), 4 * as_integer(kNever));
    require_range(legs, "legs", std::int64_t{0}, as_integer(kNoWay));
    std::vector<Time> found;
    for (std::size_t row = 0; row < times.size(); ++row) {
      const Time time{times.data()[row]}, leg{legs.data()[row]};
      found.push_back(leg > kLongest ? time + Time{way * as_integer(leg)} : (traffic.*find)(time, leg));
    }
    return to_numpy(std::move(found));
  };
}

}  // namespace

void bind_travel(nb::module_& module) {
  nb::class_<Travel>(module, "Travel");
  nb::class_<Traffic>(module, "Traffic")
      .def("__init__", &make_traffic)
      .def("arrivals", for_each_leg(&Traffic::arrival, 1))
      .def("latest_leaves", for_each_leg(&Traffic::latest_leave, -1));
  module.def("plane", &straight<Plane>);
  module.def("rounded_plane", &rounded_plane);
  module.def("table", &table);
  module.def("globe", &straight<Globe>);
}

}  // namespace lastleg
