// The best plan that a search has met, by the user's objective rather than the weights it steers by.
#pragma once

#include <utility>
#include <vector>

#include "checks/check.hpp"
#include "search/plan.hpp"

namespace lastleg {

class BestPlan {
 public:
  BestPlan(const Instance& instance, const Weights& first, const Weights& second)
      : first_(first), second_(second), routes_(instance.couriers.size()), stale_(instance.courier_count()) {}

  const std::vector<int>& stops(int courier) const { return routes_[courier]; }
  const Figures& figures() const { return figures_; }

  // Must see every change before the plan keeps it.
  void note_changes(const Plan& plan) {
    for (int courier : plan.changed().items()) stale_.add(courier);
  }

  void update(const Plan& plan) {
    if (is_beaten_by(plan)) copy(plan);
    if constexpr (kChecked) check_no_worse_than(plan);
  }

 private:
  bool is_beaten_by(const Plan& plan) const {
    if (plan.missing() != missing_) return missing_.empty() || plan.missing() < missing_;
    return rank(plan.figures(first_.makespan > 0 || second_.makespan > 0)) < rank(figures_);
  }

  void copy(const Plan& plan) {
    missing_ = plan.missing();
    figures_ = plan.figures(true);
    for (int courier : stale_.items()) {
      routes_[courier].clear();
      plan.route(courier).append_stops(routes_[courier]);
    }
    stale_.clear();
    if constexpr (kChecked) check_copy(plan);
  }

  std::pair<double, double> rank(const Figures& figures) const {
    return {first_.of(figures), second_.of(figures)};
  }

  // In checks/plan.cpp.
  void check_copy(const Plan& plan) const;
  void check_no_worse_than(const Plan& plan) const;

  Weights first_, second_;
  std::vector<Count> missing_;  // empty until the first update
  Figures figures_;
  std::vector<std::vector<int>> routes_;
  IndexSet stale_;
};

}  // namespace lastleg
