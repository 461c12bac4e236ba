// Travel look-ups. The search asks for a row of legs at a time, so each source has its own inner loop.
#pragma once

#include <bit>
#include <memory>
#include <span>
#include <vector>

#include "units.hpp"

namespace lastleg {

class Travel {
 public:
  virtual ~Travel() = default;

  virtual int places() const = 0;
  virtual bool symmetric() const = 0;
  // What a courier of this speed multiplies the source's lengths by to get milliseconds.
  virtual double pace(double speed) const = 0;

  virtual Time leg(int origin, int target, double pace) const = 0;
  virtual void legs_to(std::span<const int> origins, int target, double pace, Time* legs) const = 0;
  virtual void legs_from(int origin, std::span<const int> targets, double pace, Time* legs) const = 0;
};

// Rounds half to even, as NumPy does, by a way that vectorises on every processor.
inline Time whole_milliseconds(double time) {
  time = time <= as_double(kLongest) ? time : as_double(kNoWay);
  return std::bit_cast<Time>(time + 0x1p52) - std::bit_cast<Time>(0x1p52);
}

// Makes a Travel of anything with `length(origin, target)`.
template <class Source>
class TravelBy final : public Travel {
 public:
  TravelBy(Source source, double stretch, bool timed = false)
      : source_(std::move(source)), stretch_(stretch), timed_(timed) {}

  int places() const override { return source_.places(); }
  bool symmetric() const override { return Source::kSymmetric; }
  double pace(double speed) const override { return timed_ ? stretch_ : stretch_ / speed; }

  Time leg(int origin, int target, double pace) const override {
    return whole_milliseconds(source_.length(origin, target) * pace);
  }
  void legs_to(std::span<const int> origins, int target, double pace, Time* __restrict legs) const override {
    for (std::size_t i = 0; i < origins.size(); ++i) {
      if constexpr (requires { source_.length_into(0, 0); }) {
        legs[i] = whole_milliseconds(source_.length_into(origins[i], target) * pace);
      } else {
        legs[i] = leg(origins[i], target, pace);
      }
    }
  }
  void legs_from(int origin, std::span<const int> targets, double pace,
                 Time* __restrict legs) const override {
    for (std::size_t i = 0; i < targets.size(); ++i) legs[i] = leg(origin, targets[i], pace);
  }

 private:
  Source source_;
  double stretch_;
  bool timed_;  // whether lengths are times, which no speed changes
};

}  // namespace lastleg
