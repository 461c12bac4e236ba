// Ruin and recreate, after Christiaens and Vanden Berghe (2020): take short strings of stops out of a few
// neighbouring routes, and put each order back where it costs least.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "search/best_plan.hpp"
#include "search/plan.hpp"
#include "search/tally.hpp"

namespace lastleg {

struct Neighbours {
  Rows<int> orders;    // for each order, the most similar ones, nearest first
  Rows<int> couriers;  // for each order, those who start nearest
};

struct Tuning {
  double removed = 10;      // orders in a ruin, on average
  int longest_string = 10;  // stops
  int breadth = 8;          // neighbours' routes tried for an order
  double blink = 0.01;      // see `Inserter::Options`, for this and the next
  bool thorough = false;
  int near_couriers = 2;          // tried for each order, and two idle ones
  bool long_routes_first = true;  // where the makespan counts
};

enum class Effort {
  kInBlocks,  // as the next, but an order that goes to a very long route takes those after it along
  kRough,     // at the ends of nearby routes
  kNearby,
  kEverywhere,
};

class Search {
 public:
  Search(std::shared_ptr<const Instance> instance, Weights steering, Weights first, Weights second,
         Neighbours neighbours, Tuning tuning, std::uint64_t seed);
  Search(const Search&) = delete;

  const Instance& instance() const { return *instance_; }
  const Plan& plan() const { return plan_; }
  const BestPlan& best_plan() const { return best_plan_; }
  Tally tally() const { return tally_; }

  // Gives an idle courier these stops, unless they break a rule.
  bool load(int courier, std::span<const int> stops);
  // Keeps the present plan as the best, if it is.
  void update_best() { best_plan_.update(plan_); }

  // Leaves out the orders, and the routes, whose prizes do not pay for them. In prizes.cpp.
  void shed();

  // Each of the rest stops early after `seconds`, and returns how far it got.
  // An order with a prize is inserted whatever it costs, since some pay only together.
  int insert(std::span<const int> orders, Effort effort, double seconds);
  // Into the routes of these couriers, if any position there can take it. Quick where many are full.
  int sweep(std::span<const int> orders, std::vector<int> open, double seconds);
  // Temperatures are in units of `typical_cost`.
  std::int64_t anneal(std::int64_t iterations, double first_heat, double last_heat, double seconds);
  // Makes room for left-out orders, whatever it costs, until there are none.
  std::int64_t squeeze(std::int64_t iterations, double seconds);

  // From now on ruins begin at these orders, and no other is given a courier if it has none.
  void focus(std::span<const int> orders);
  // From now on a ruin takes so many orders on average, in strings of at most so many stops.
  void set_ruin_size(int size) { tuning_.removed = tuning_.longest_string = size; }
  // The cheapest way to add a left-out order, with any courier or with one. Nothing changes.
  Insertion offer(int order, Effort effort, int courier = kNone);
  void accept(int order, const Insertion& insertion);

  // Each of these left-out orders, with such others as make a way to it and back. In chains.cpp.
  void insert_in_chains(std::span<const int> orders);

  // Leaves out the orders of a small route, and from now on uses no more couriers than remain.
  void drop_route();

 private:
  static constexpr Time kUnmeasured{-1};

  double typical_cost() const;
  bool append(int courier, std::span<const int> orders);
  Insertion any_position(int order, std::span<const int> couriers);
  void keep();
  void keep_or_undo(bool accepted);
  int draw_seed();
  bool ruin(int seed, int left_out_wanted);
  bool clear_way_for(int order);
  bool insert_in_chain(int order, std::span<const int> others);
  std::vector<int> spare_orders();
  bool put_chain(std::span<const int> chain, int courier, int gap);
  bool remove_groups();
  bool swap_tails(int order);
  int cut_near(const Route& route, int order);
  void choose_string(const Route& route, int order, double longest);
  void sort_to_insert(bool by_priority);
  bool recreate_within(double allowance, double leg);
  Insertion guess(int order, Effort effort, double limit, double error);
  void recreate();
  void recreate_after_clearing(int order);
  void put_back(bool bold);
  Insertion find(int order, Effort effort, double limit);
  void try_courier(int courier, int order, Insertion& best);
  void try_nearby(int order, Insertion& best);
  int nearest_idle(int order);
  void try_all(const IndexSet& couriers, int order, Insertion& best);
  bool may_take(int courier, int order) const;

  // In prizes.cpp.
  double prize(int order) const { return steering_.cost * instance_->orders[order].prize; }
  void add_passed_over(int seed);
  bool recreate_for_prizes(double allowance, double leg);
  bool drop_optional_orders(int courier);

  std::shared_ptr<const Instance> instance_;
  Weights steering_;
  Neighbours neighbours_;
  Tuning tuning_;
  Random random_;
  Plan plan_;
  Inserter inserter_;
  BestPlan best_plan_;
  Tally tally_;

  int most_couriers_;
  int last_courier_ = kNone;
  std::vector<int> seeds_;
  std::vector<int> placeable_;          // the orders that have places
  std::vector<Time> remoteness_;        // of each order: the way to it and through it
  std::vector<int> nearest_idle_;       // to each order, when last looked up
  std::vector<std::int64_t> absences_;  // how often `squeeze` has left each order out
  IndexSet removed_, tried_;
  std::vector<int> to_insert_, spliced_[2];
};

}  // namespace lastleg
