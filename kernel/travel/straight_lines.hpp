// Straight lines on a plane, and great circles.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace lastleg {

struct Plane {
  static constexpr bool kSymmetric = true;
  std::vector<std::array<double, 2>> points;

  int places() const { return static_cast<int>(points.size()); }

  double length(int origin, int target) const {
    const double x = points[origin][0] - points[target][0];
    const double y = points[origin][1] - points[target][1];
    return std::sqrt(x * x + y * y);
  }
};

struct Globe {
  static constexpr bool kSymmetric = true;
  static constexpr double kDiameter = 2 * 6'371'008.8;
  std::vector<std::array<double, 3>> points;  // metres from the centre of the Earth

  int places() const { return static_cast<int>(points.size()); }

  double length(int origin, int target) const {
    const double x = points[origin][0] - points[target][0];
    const double y = points[origin][1] - points[target][1];
    const double z = points[origin][2] - points[target][2];
    const double square = x * x + y * y + z * z;
    const double chord = std::sqrt(square);
    if (chord > 100'000) return kDiameter * std::asin(std::min(chord / kDiameter, 1.0));
    // Within a city, three terms of the arcsine's series are exact to a nanometre.
    const double small = square * (1 / (kDiameter * kDiameter));
    return chord * (1 + small * (1.0 / 6 + small * (3.0 / 40)));
  }
};

}  // namespace lastleg
