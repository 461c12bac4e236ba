// How much longer driving takes, by the clock. A leg is driven partly at each pace that it meets, so leaving
// later never arrives earlier.
#pragma once

#include <cmath>
#include <vector>

#include "units.hpp"

namespace lastleg {

class Traffic {
 public:
  // Each factor, 1 or more, holds from one of the `changes` to the next. After the last it all begins again.
  Traffic(std::vector<Time> changes, std::vector<double> factors)
      : changes_(std::move(changes)), factors_(std::move(factors)), period_(changes_.back() - changes_[0]) {
    for (int span = 0; span < std::ssize(factors_); ++span) {
      a_period_ += as_double(changes_[span + 1] - changes_[span]) / factors_[span];
      while (Time{std::ssize(span_at_) << kSlotBits} < changes_[span + 1] - changes_[0])
        span_at_.push_back(span);
    }
  }

  // `leg` is the time that it takes on empty roads.
  Time arrival(Time leaves, Time leg) const {
    const auto [span, at] = find(leaves);
    const double driving = factors_[span] * leg;
    if (driving <= as_double(changes_[span + 1] - at)) return leaves + rounded(driving);
    return leaves + rounded(drive(span, at, as_double(leg), 1));
  }

  Time latest_leave(Time arrives, Time leg) const {
    if (std::abs(as_integer(arrives)) > as_integer(kNever) / 2) return arrives - leg;
    const auto [span, at] = find(arrives);
    const double driving = factors_[span] * leg;
    if (driving <= as_double(at - changes_[span])) return arrives - rounded(driving);
    Time leaves = arrives - rounded(drive(span, at, as_double(leg), -1));
    while (arrival(leaves, leg) > arrives) leaves -= Time{1};
    return leaves;
  }

  // How far a courier gets between these times, as a leg on empty roads.
  Time covered(Time from, Time until) const {
    const std::int64_t periods = as_integer(until - from) / as_integer(period_);
    Time left{as_integer(until - from) % as_integer(period_)};
    double leg = static_cast<double>(periods) * a_period_;
    for (auto [span, at] = find(from); left > Time{0}; span = after(span), at = changes_[span]) {
      const Time part = std::min(left, changes_[span + 1] - at);
      leg += as_double(part) / factors_[span];
      left -= part;
    }
    return rounded(leg);
  }

  double factor(Time time) const { return factors_[find(time).span]; }

 private:
  static constexpr int kSlotBits = 18;  // about four minutes

  struct Moment {
    int span;
    Time at;  // the same time of the first period
  };

  static Time rounded(double time) { return static_cast<Time>(std::min(time, as_double(kNoWay)) + 0.5); }
  int after(int span) const { return span + 1 == std::ssize(factors_) ? 0 : span + 1; }
  int before(int span) const { return (span == 0 ? static_cast<int>(factors_.size()) : span) - 1; }

  Moment find(Time time) const {
    std::int64_t since = as_integer(time - changes_[0]);
    if (const std::int64_t period = as_integer(period_); since < 0 || since >= period) [[unlikely]] {
      since = (since % period + period) % period;
    }
    Moment moment{span_at_[since >> kSlotBits], changes_[0] + Time{since}};
    while (changes_[moment.span + 1] <= moment.at) ++moment.span;
    return moment;
  }

  // How long the leg takes, forward from that moment or backward.
  double drive(int span, Time at, double leg, int way) const {
    const double periods = std::floor(leg / a_period_);
    double time = periods * period_;
    for (leg -= periods * a_period_;;) {
      const double room = as_double(way > 0 ? changes_[span + 1] - at : at - changes_[span]);
      if (leg * factors_[span] <= room) return time + leg * factors_[span];
      time += room;
      leg -= room / factors_[span];
      span = way > 0 ? after(span) : before(span);
      at = changes_[span + (way < 0)];
    }
  }

  std::vector<Time> changes_;
  std::vector<double> factors_;
  Time period_;
  double a_period_ = 0;       // the leg that a whole period covers
  std::vector<int> span_at_;  // the start of each slot
};

}  // namespace lastleg
