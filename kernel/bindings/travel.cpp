#include "travel/travel.hpp"

#include <nanobind/stl/shared_ptr.h>

#include <cstring>

#include "bindings/arrays.hpp"
#include "travel/straight_lines.hpp"
#include "travel/table.hpp"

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

}  // namespace

void bind_travel(nb::module_& module) {
  nb::class_<Travel>(module, "Travel");
  module.def("plane", &straight<Plane>);
  module.def("rounded_plane", &rounded_plane);
  module.def("table", &table);
  module.def("globe", &straight<Globe>);
}

}  // namespace lastleg
