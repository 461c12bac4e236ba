// A problem in which only cost counts, as small tables that stay in the processor's cache.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "routes/instance.hpp"

namespace lastleg::lean {

// What a route has to keep track of. The search is compiled for each.
enum class Shape {
  kPlain,      // one stop for each order, and a load
  kTimed,      // also windows and shifts
  kTrips,      // also orders that are not ready yet, reloading, breaks and a longest shift
  kRich,       // also traffic, tolls, pay by the clock, returns and `break_every`
  kPairs,      // two stops for each order, windows and shifts
  kRichPairs,  // also breaks, a longest shift, traffic, tolls and pay by the clock
};

// A stop, or a place where couriers start, reload or end.
struct Node {
  Time opens = -kNever;
  Time closes = kNever;
  Time service{0};
  Load size{0};     // of its order, in the first dimension
  Time ready{0};    // when its order can be loaded
  Time loading{0};  // how long that takes
  int stop = kNone;
};

struct Vehicle {
  int start, end, depot;  // nodes. The depot is where each trip begins, if the problem has reloading
  const std::int32_t *from, *into;  // tables of legs, by origin and by target
  Load capacity;
  double fixed_cost;
  int kind;                       // couriers of one kind can stand in for each other
  double rate = 1, per_rate = 1;  // what a millisecond of driving costs, and its inverse
  double max_travel = kInfinity;
  // Tables as above, of a leg's length or toll. Null if the courier has neither.
  const std::int32_t *length_from = nullptr, *length_into = nullptr;
  double length_rate = 0, max_length = kInfinity;
};

// The first nodes are the orders' stops: one for each order in turn, or two if they are pairs.
class Layout {
 public:
  static constexpr int kNeighbours = 48;
  static constexpr int kNearKinds = 3;
  static constexpr int kMostBreaks = 3;
  static constexpr double kLeastRate = 1e-6;  // that can safely be divided by

  // Null if the problem has none of the shapes, or its tables would be too large.
  static std::shared_ptr<Layout> of(std::shared_ptr<const Instance> instance, const std::vector<int>& kinds);

  const Instance& instance() const { return *instance_; }
  int order_count() const { return instance_->order_count(); }
  bool has_pairs() const { return shape == Shape::kPairs || shape == Shape::kRichPairs; }
  bool is_stop(int node) const { return node < stop_count; }
  const std::int32_t* row(const std::int32_t* table, int node) const { return table + node * width_; }
  int leg(const Vehicle& vehicle, int origin, int target) const { return row(vehicle.from, origin)[target]; }

  Shape shape = Shape::kPlain;
  bool reloads = false;
  bool symmetric = true;
  bool has_other_limits = false;  // skills, an order's own courier, max_orders or more dimensions
  bool has_prizes = false, has_groups = false, has_returns = false, is_limited = false;
  bool is_mixed = false;  // whether vehicles differ in size or cost
  double least_rate = kInfinity, least_dwell_rate = kInfinity;
  int stop_count = 0;
  int kind_count = 0;
  std::vector<Node> nodes;
  std::vector<double> prizes;  // for each node, where there are any. An order's is at its last stop
  std::vector<Load> returns;   // for each node
  std::vector<Vehicle> vehicles;
  Rows<int> neighbours;         // for each stop, the nearest others
  Rows<int> near_kinds;         // for each order, the kinds of courier who would serve it alone for least
  std::vector<int> remoteness;  // of each order: that least travel

 private:
  bool choose_shape();
  void list_stops();
  void list_vehicles(const std::vector<int>& kinds);
  bool knows_rules_of(const Courier& courier) const;
  const std::int32_t* table_of(const Travel& travel, double pace, bool into, int shift);
  bool fill_tables();
  bool fill_length_tables();
  void find_neighbours();
  void find_near_kinds();

  std::shared_ptr<const Instance> instance_;
  std::vector<int> places_;  // of the nodes
  std::ptrdiff_t width_ = 0;
  std::vector<std::vector<std::int32_t>> tables_;
};

}  // namespace lastleg::lean
