// What a route scores, and the weights that turn that into one number.
#pragma once

#include <algorithm>

#include "routes/instance.hpp"

namespace lastleg {

// Whole milliseconds in doubles: exact for any real day, and no overflow for an absurd one.
struct Figures {
  double travel = 0;
  double cost = 0;  // less the prizes won
  double latency = 0;
  double tardiness = 0;
  double makespan = 0;  // of one route: its span. `add` leaves it alone
  double couriers = 0;
  double squares = 0;  // of the routes' durations. Only where the instance `evens_work`

  // Over a minute, so that it is of much the same size as the other figures.
  static constexpr double kSquareUnit = 60'000;
  static double square_of(Time duration) { return as_double(duration) * duration / kSquareUnit; }

  void add_stop(const Stop& stop, Time start) {
    latency += stop.completes * (start - stop.placed);
    tardiness += stop.completes * stop.lateness(start);
  }

  void add(const Figures& other, double times) {
    travel += times * other.travel;
    cost += times * other.cost;
    latency += times * other.latency;
    tardiness += times * other.tardiness;
    couriers += times * other.couriers;
    squares += times * other.squares;
  }

  bool operator==(const Figures&) const = default;
};

struct Weights {
  double cost = 0;
  double latency = 0;
  double tardiness = 0;
  double makespan = 0;
  double couriers = 0;
  double squares = 0;
  Time free_span{0};  // the makespan weighs only beyond this

  // At 1/32 over the free span, the square costs as much as the excess itself.
  static constexpr double kSteepness = 32;

  // Beyond a free span the cost grows ever faster, so that the longest routes give way first.
  double of_makespan(double span) const {
    const double free = as_double(free_span), over = std::max(0.0, span - free);
    return makespan * (free_span > Time{0} ? over + kSteepness * over * over / free : over);
  }

  double of(const Figures& figures) const {
    return cost * figures.cost + latency * figures.latency + tardiness * figures.tardiness +
           of_makespan(figures.makespan) + couriers * figures.couriers + squares * figures.squares;
  }

  bool depend_on_time() const { return latency > 0 || tardiness > 0 || makespan > 0; }
};

}  // namespace lastleg
