// Ruin and recreate where only cost counts. It takes several steps for each of the general search's, and
// may pass through plans that break a rule: each route has its own prices, which rise for as long as it does.
#pragma once

#include <cmath>
#include <memory>
#include <span>
#include <vector>

#include "lean/pairs.hpp"
#include "lean/plan.hpp"
#include "random.hpp"
#include "search/deadline.hpp"
#include "search/tally.hpp"

namespace lastleg::lean {

// What Python sees of a search, whatever its shape. Stops are numbered as in the Instance.
class AnySearch {
 public:
  virtual ~AnySearch() = default;
  static std::unique_ptr<AnySearch> of(std::shared_ptr<const Layout> layout, bool fewest_couriers,
                                       std::uint64_t seed);

  virtual const Layout& layout() const = 0;
  virtual int couriers_used() const = 0;
  virtual bool sound() const = 0;
  virtual Tally tally() const = 0;

  // Gives an idle courier these stops, unless they break a rule that has no price.
  virtual bool load(int courier, std::span<const int> stops) = 0;
  // Once the routes are loaded. Prices of 0 are set by what the plan costs.
  virtual void begin(std::span<const Prices> prices, int most_couriers) = 0;
  // Each where it adds least. False if one has no place, at any price.
  virtual bool insert(std::span<const int> orders) = 0;
  // From now on ruins begin at these orders.
  virtual void focus(std::span<const int> orders) = 0;
  // From now on the prices aim at this share of routes breaking a rule.
  virtual void tolerate(double share) = 0;

  // Each stops early after `seconds`, and returns how far it got. Temperatures are in typical legs.
  virtual std::int64_t anneal(std::int64_t steps, double first_heat, double last_heat, double seconds) = 0;
  // Empties a route, makes room for its orders in the others, and so on. The plan must be sound.
  virtual std::int64_t squeeze(std::int64_t steps, double seconds) = 0;

  virtual Prices prices(int courier) const = 0;
  virtual void append_stops(int courier, std::vector<int>& stops) const = 0;
  // Of the best sound plan met, or null if there was none.
  virtual const std::vector<std::vector<int>>* best() = 0;
};

template <Shape kShape>
class Search final : public AnySearch {
 public:
  using Route = lean::Route<kShape>;

  Search(std::shared_ptr<const Layout> layout, bool fewest_couriers, std::uint64_t seed);

  const Layout& layout() const override { return layout_; }
  int couriers_used() const override { return plan_.busy().size(); }
  bool sound() const override { return plan_.sound(); }
  Tally tally() const override { return tally_; }
  bool load(int courier, std::span<const int> stops) override;
  void begin(std::span<const Prices> prices, int most_couriers) override;
  bool insert(std::span<const int> orders) override;
  void focus(std::span<const int> orders) override;
  void tolerate(double share) override { tolerance_ = share; }
  std::int64_t anneal(std::int64_t steps, double first_heat, double last_heat, double seconds) override;
  std::int64_t squeeze(std::int64_t steps, double seconds) override;
  Prices prices(int courier) const override { return plan_.route(courier).prices; }
  void append_stops(int courier, std::vector<int>& stops) const override;
  const std::vector<std::vector<int>>* best() override;

 private:
  // A gap of a route.
  struct Cut {
    int courier, gap;
  };

  // In annealing.hpp.
  void step(double temperature);
  void keep_or_undo(bool accepted);
  void keep();
  void update_best();
  void measure_typical_leg();
  double fill_price(double temperature) const;
  void adjust_prices(double temperature);

  // In prizes.hpp.
  bool is_optional(int order) const { return layout_.instance().orders[order].optional; }
  double prize(int order) const { return layout_.instance().orders[order].prize; }
  void add_seeds(int order);
  void add_passed_over(int seed);
  bool recreate_for_prizes(int seed, double allowance);

  // In squeeze.hpp.
  bool drop_route();
  void make_room(double temperature);

  // In ruin.hpp.
  bool ruin(int seed);
  void remove_string(int courier, int node, double longest);
  void remove_group();
  bool rejoin();
  bool swap_tails(double allowance);
  bool reverse_between(Cut one, Cut other, double allowance);
  bool hand_over();
  double splice_cost(Cut one, Cut other, bool reversed, double bound) const;
  bool splice(Cut one, Cut other, bool reversed);
  bool exchange(Cut one, int one_end, Cut other, int other_end);
  bool assign_both(int one, int other);

  // In refit.hpp.
  struct Stretch {
    const std::vector<int>* nodes;
    Load load{0};
    double travel = 0;  // between them
  };
  Stretch stretch_of(int courier, int first, int end, std::vector<int>& nodes) const;
  double stretch_cost(const Stretch& stretch, int courier) const;
  bool refit();

  // In recreate.hpp.
  void sort_to_insert();
  bool recreate_within(double allowance);
  Time service_of(int order) const;
  double least_service_cost(Time service) const;
  Insertion find(int order, double limit);
  Insertion find_cheapest(int order, double limit);
  void try_courier(int courier, int order, Insertion& best);
  void try_idle(int order, Insertion& best);
  void put(int order, const Insertion& insertion);

  const std::shared_ptr<const Layout> owned_;
  const Layout& layout_;
  const bool fewest_couriers_;
  Random random_;
  Plan<kShape> plan_;
  Tally tally_;

  int most_couriers_, kept_couriers_ = 0;
  int served_ = 0;
  double tolerance_ = 0;
  bool draining_ = false;  // whether filling a vehicle has a price
  double typical_leg_ = 0;
  double call_out_ = 0;    // what a typical trip costs besides the legs between its stops
  double load_worth_ = 0;  // what the plan costs for each unit that it carries

  std::pair<int, double> best_rank_{INT32_MAX, kInfinity};
  std::vector<std::vector<int>> best_;  // stops, by courier
  IndexSet stale_;                      // couriers whose route has changed since

  std::vector<int> absent_, now_absent_;  // orders, while squeezing
  std::vector<double> worth_;             // what each one's absence costs

  std::vector<int> seeds_;        // nodes
  std::vector<int> passed_over_;  // orders that this step has tried, which had no courier
  std::vector<int> to_insert_, spliced_[2];
  std::vector<std::int64_t> keys_;
  std::vector<Cut> holes_;
  std::vector<std::int64_t> tried_;  // for each courier, and before them for none: at which `find`
  std::int64_t finds_ = 0;
  std::vector<int> listed_;
  Cut overlooked_{kNone, kNone};
  int moved_order_ = kNone, moved_from_ = kNone;  // an order that may not go back to its courier
};

}  // namespace lastleg::lean
