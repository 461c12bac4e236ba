// Straight lines on a plane, and great circles.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace lastleg {

template <std::size_t kAxes>
struct Points {
  static constexpr bool kSymmetric = true;
  std::vector<std::array<double, kAxes>> points;

  int places() const { return static_cast<int>(points.size()); }

  double squared_distance(int origin, int target) const {
    const auto squared = [&](std::size_t axis) {
      const double apart = points[origin][axis] - points[target][axis];
      return apart * apart;
    };
    double sum = squared(0);
    for (std::size_t axis = 1; axis < kAxes; ++axis) sum += squared(axis);
    return sum;
  }
};

struct Plane : Points<2> {
  double length(int origin, int target) const { return std::sqrt(squared_distance(origin, target)); }
};

// Lengths go down to a whole step, after `lift` of a step is added.
struct RoundedPlane : Plane {
  double steps = 1;  // in a metre
  double lift = 0;

  double length(int origin, int target) const {
    return std::floor(Plane::length(origin, target) * steps + lift) / steps;
  }
};

// The points are in metres from the centre of the Earth.
struct Globe : Points<3> {
  static constexpr double kDiameter = 2 * 6'371'008.8;
  static constexpr double kAcrossACity = 100'000;

  double length(int origin, int target) const {
    const double square = squared_distance(origin, target);
    const double chord = std::sqrt(square);
    if (chord > kAcrossACity) return kDiameter * std::asin(std::min(chord / kDiameter, 1.0));
    // Within a city, three terms of the arcsine's series are exact to a nanometre.
    const double small = square * (1 / (kDiameter * kDiameter));
    return chord * (1 + small * (1.0 / 6 + small * (3.0 / 40)));
  }
};

}  // namespace lastleg
