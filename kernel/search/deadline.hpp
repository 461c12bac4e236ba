// So many seconds from now, which may be endless.
#pragma once

#include <chrono>

#include "units.hpp"

namespace lastleg {

class Deadline {
 public:
  explicit Deadline(double seconds) : seconds_(seconds) {}

  bool passed() const {
    return seconds_ != kInfinity && std::chrono::duration<double>(Clock::now() - began_).count() >= seconds_;
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point began_ = Clock::now();
  double seconds_;
};

}  // namespace lastleg
