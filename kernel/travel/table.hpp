// A dense table of legs.
#pragma once

#include <cstdint>
#include <vector>

#include "units.hpp"

namespace lastleg {

// Held both ways round, so that a row of legs to one place is as near in memory as a row from it.
class Table {
 public:
  static constexpr bool kSymmetric = false;
  static constexpr std::int32_t kBarred = -1;

  template <class Entry>
  Table(int places, Entry entry) : size_(places), from_(size_ * size_), into_(size_ * size_) {
    for (int origin = 0; origin < places; ++origin) {
      for (int target = 0; target < places; ++target) {
        from_[origin * size_ + target] = into_[target * size_ + origin] = entry(origin, target);
      }
    }
  }

  int places() const { return static_cast<int>(size_); }
  double length(int origin, int target) const { return widen(from_[origin * size_ + target]); }
  double length_into(int origin, int target) const { return widen(into_[target * size_ + origin]); }

 private:
  static double widen(std::int32_t entry) { return entry == kBarred ? kInfinity : entry; }

  std::size_t size_;
  std::vector<std::int32_t> from_, into_;
};

}  // namespace lastleg
