// SplitMix64. The standard library's distributions differ between platforms; seeded plans must not.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

namespace lastleg {

class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  std::uint64_t next() {
    std::uint64_t bits = state_ += 0x9e3779b97f4a7c15;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31);
  }

  int below(std::size_t limit) { return static_cast<int>((next() >> 32) * limit >> 32); }
  double share() { return static_cast<double>(next() >> 11) * 0x1p-53; }  // in [0, 1)
  bool chance(double probability) { return share() < probability; }
  bool coin_flip() { return chance(0.5); }
  int pick(const std::vector<int>& items) { return items[below(items.size())]; }

  void shuffle(std::vector<int>& items) {
    for (std::size_t left = items.size(); left > 1; --left) std::swap(items[left - 1], items[below(left)]);
  }

 private:
  std::uint64_t state_;
};

}  // namespace lastleg
