// The cheapest feasible insertion of an order into a route.
//
// The cost of a delay is convex in it, so `slope * delay` is a floor under it. Floors for each pickup gap
// and each drop-off gap are found in one pass, and only pairs whose floors can win are priced in full.
// Where nobody waits or turns late, the floors are exact and the first pair priced is the best.
//
// In traffic, and with tolls, the floors are only estimates. A thorough search then tries what they rule out.
#pragma once

#include <vector>

#include "random.hpp"
#include "routes/route.hpp"
#include "routes/scheduler.hpp"

namespace lastleg {

struct Insertion {
  double cost = kInfinity;  // what it adds
  int courier = kNone;
  Position position = {};

  bool found() const { return courier != kNone; }
};

class Inserter {
 public:
  // A fixed number, so that a rough first plan finds a position as quickly in a long route as in a short one.
  static constexpr int kLastStops = 8;

  struct Options {
    bool at_the_end = false;  // look only at the last `kLastStops` of a route, to be quick
    bool thorough = false;    // miss no position, even one that fits only by sparing another stop's setup
    double blink = 0;         // the chance of overlooking a position, so that a search varies
  };

  Inserter(const Instance& instance, const Weights& weights, Random& random);

  void set_options(Options options);
  // Replaces `best` if this route can take the order for less.
  void consider(const Route& route, int order, Insertion& best);
  // While guessing, `consider` takes spanning rules to hold, and to cost what they did. `price` has the
  // truth.
  void set_guessing(bool guessing) { guessing_ = guessing; }
  double price(const Route& route, int order, Position position);

 private:
  struct Gaps {
    int first, last;
    bool empty() const { return first > last; }
  };

  // For each gap, the legs to and from a new stop in it.
  struct Legs {
    std::vector<Time> in_row, out_row;
    const Time* in = nullptr;
    const Time* out = nullptr;
    std::vector<double> toll_in, toll_out;  // weighed, and only where there are tolls
  };

  // A courier part of the way along the changed route.
  struct Progress {
    int first_gap;
    int place;
    Time clock;   // on leaving `place`
    Time ridden;  // by the new order, not counting waits
    double cost;
    Time detour{0};  // so far
  };

  struct Pickup {
    int gap;
    Time departure;
    double floor;
  };

  void find_cheaper(const Route& route, int order, Insertion& best);
  void set_other_costs();
  void try_every_position();
  void consider_one_stop();
  void consider_late_preload(Gaps gaps);
  void consider_two_stops();
  void list_pickups(Gaps gaps, Time direct);
  bool is_out_of_turn(const Stop& pickup, int gap, Gaps gaps) const;
  void floor_dropoffs(int from, Gaps gaps, bool may_wait);
  void carry(Progress progress, int visit, Time leg, Gaps gaps);
  void try_last_stop(const Progress& progress, int gap, Time leg_in);
  void propose(double cost, Position position);

  int first_gap(const Route& route) const {
    return options_.at_the_end ? std::max(0, route.stop_count() - kLastStops) : 0;
  }
  Gaps open_gaps(const Stop& stop) const;
  void measure_legs(const Stop& stop, int place, Gaps gaps, Legs& legs) const;
  void measure_ways(const Stop& stop, int place, Gaps gaps, Legs& legs) const;
  // What a stop in that gap adds in tolls.
  double tolls(const Legs& legs, int gap) const {
    return has_tolls_ ? legs.toll_in[gap] + legs.toll_out[gap] : 0;
  }
  int first_gap_for_returns() const;
  bool goes_too_far(Position position) const;
  double clock_cost(const Progress& progress, int gap, Time start, Time busier, Time delay) const;
  bool fits(int visit) const;
  int place_before(int gap) const { return gap == 0 ? courier_->last_stop : route_->places[gap]; }
  Time dwell_change(int visit, int previous_place) const;
  double completion_cost(const Stop& stop, Time start) const;
  double shift_floor(Time shift) const { return (shift < Time{0} ? gain_rate_ : loss_rate_) * shift; }
  double delay_floor(int gap, int place, Time delay) const;
  double delay_cost(int visit, Time delay) const;
  double makespan_cost(Time delay) const;
  Verdict schedule_trial(Position position);
  double exact_cost(Position position);

  // In checks/insertion.cpp.
  void check_price(double cost, Position position);
  void check_none_cheaper(const Route& route, int order, const Insertion& best);

  const Instance& instance_;
  const Weights& weights_;
  Random& random_;
  Scheduler scheduler_;
  Options options_;
  bool guessing_ = false;
  bool shortcuts_ = false;  // whether a new stop can make a later one earlier

  // The question at hand.
  const Route* route_ = nullptr;
  const Courier* courier_ = nullptr;
  const Visit* visits_ = nullptr;
  const Stop* last_stop_ = nullptr;
  Insertion* best_ = nullptr;
  int order_ = kNone, pickup_place_ = kNone;
  Load room_{0};          // the most that may be on board besides the order
  double base_cost_ = 0;  // paid wherever in the route it goes
  double leg_rate_ = 0;   // of each millisecond of driving
  bool has_tolls_ = false;
  double direct_toll_ = 0;                // between the order's stops
  double gain_rate_ = 0, loss_rate_ = 0;  // floors on what reaching its last stop sooner or later costs

  // While guessing, where the clock sets the cost. See `clock_cost`.
  bool guesses_idleness_ = false;
  Time service_{0};  // of the order's stops
  Time give_{0};     // the waiting that leaving later can spare

  Legs pickup_legs_, last_legs_;
  mutable std::vector<Time> row_;
  std::vector<Pickup> pickups_;
  std::vector<double> floors_;        // under a drop-off in each gap
  std::vector<double> floors_ahead_;  // the least from each gap on, as far as the order fits on board
  Route trial_;

  // Only for the checks.
  bool blinked_ = false;
  std::int64_t visits_to_spend_ = 0;
};

}  // namespace lastleg
