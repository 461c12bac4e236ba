// The best plan that a search has met, by the user's objective rather than the weights it steers by.
#pragma once

#include <tuple>
#include <vector>

#include "search/plan.hpp"

namespace lastleg {

class Record {
 public:
  Record(const Instance& instance, const Weights& first, const Weights& second)
      : first_(first), second_(second), routes_(instance.couriers.size()), stale_(instance.courier_count()) {}

  const std::vector<int>& stops(int courier) const { return routes_[courier]; }
  const Figures& figures() const { return figures_; }

  // Must see every change before the solution keeps it.
  void watch(const Solution& solution) {
    for (int courier : solution.changed().items()) stale_.add(courier);
  }

  void challenge(const Solution& solution) {
    if (!missing_.empty() && solution.missing() > missing_) return;
    const Figures figures = solution.figures(first_.makespan > 0 || second_.makespan > 0);
    if (solution.missing() == missing_ && rank(figures) >= rank(figures_)) return;
    missing_ = solution.missing();
    figures_ = solution.figures(true);
    for (int courier : stale_.items()) {
      const Route& route = solution.route(courier);
      routes_[courier].clear();
      for (int visit = 1; visit <= route.stop_count(); ++visit)
        routes_[courier].push_back(route.visits[visit].stop);
    }
    stale_.clear();
  }

 private:
  std::pair<double, double> rank(const Figures& figures) const {
    return {first_.of(figures), second_.of(figures)};
  }

  Weights first_, second_;
  std::vector<Load> missing_;  // empty until the first challenge
  Figures figures_;
  std::vector<std::vector<int>> routes_;
  IndexSet stale_;
};

}  // namespace lastleg
