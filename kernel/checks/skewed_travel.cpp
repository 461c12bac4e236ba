// A travel that misleads insertion, for the tests that show that the checks fire.
#include <nanobind/stl/shared_ptr.h>

#include "bindings/arrays.hpp"
#include "travel/travel.hpp"

namespace lastleg {
namespace {

// Rows of legs, which only insertion asks for, are off by `skew`. Single legs, which routes cache, are right.
class SkewedTravel final : public Travel {
 public:
  SkewedTravel(std::shared_ptr<Travel> travel, Time skew) : travel_(std::move(travel)), skew_(skew) {}

  int places() const override { return travel_->places(); }
  bool symmetric() const override { return false; }
  double pace(double speed) const override { return travel_->pace(speed); }
  Time leg(int origin, int target, double pace) const override { return travel_->leg(origin, target, pace); }
  void legs_to(std::span<const int> origins, int target, double pace, Time* legs) const override {
    for (int origin : origins) *legs++ = leg(origin, target, pace) + skew_;
  }
  void legs_from(int origin, std::span<const int> targets, double pace, Time* legs) const override {
    travel_->legs_from(origin, targets, pace, legs);
  }

 private:
  std::shared_ptr<Travel> travel_;
  Time skew_;
};

}  // namespace

void bind_skewed_travel(nb::module_& module) {
  module.def("_skewed", [](std::shared_ptr<Travel> travel, std::int32_t skew) -> std::shared_ptr<Travel> {
    return std::make_shared<SkewedTravel>(std::move(travel), Time{skew});
  });
}

}  // namespace lastleg
