// The run of stops that a ruin takes from one route.
#pragma once

#include <algorithm>

#include "random.hpp"

namespace lastleg {

struct StringShape {
  double longest;
  double split;          // the chance that a stretch within it is spared
  double spare_another;  // and that this grows by a stop
};

// Calls `take` with the visits of a run through `centre`, in turn. The stops are visits 1 to `stops`.
template <class Take>
void draw_string(Random& random, StringShape shape, int stops, int centre, Take take) {
  const int length =
      std::min(stops, 1 + static_cast<int>(random.share() * std::min<double>(stops, shape.longest)));
  int spared = 0;
  if (length > 1 && length < stops && random.chance(shape.split)) {
    spared = 1;
    while (length + spared < stops && random.chance(shape.spare_another)) ++spared;
  }
  const int reach = length + spared;
  const int lowest = std::max(1, centre - reach + 1), highest = std::min(centre, stops - reach + 1);
  const int first = lowest + random.below(highest - lowest + 1);
  const int before_spared = spared > 0 ? 1 + random.below(length - 1) : length;
  for (int step = 0; step < length; ++step) take(first + step + (step < before_spared ? 0 : spared));
}

}  // namespace lastleg
