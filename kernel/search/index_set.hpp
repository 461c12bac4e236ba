// Numbers below a limit, to add, drop, test and draw from in constant time.
#pragma once

#include <vector>

#include "units.hpp"

namespace lastleg {

class IndexSet {
 public:
  explicit IndexSet(int limit) : slots_(limit, kNone) {}

  const std::vector<int>& items() const { return items_; }
  int size() const { return static_cast<int>(items_.size()); }
  bool has(int item) const { return slots_[item] != kNone; }

  bool add(int item) {
    if (has(item)) return false;
    slots_[item] = size();
    items_.push_back(item);
    return true;
  }

  void drop(int item) {
    if (!has(item)) return;
    slots_[items_.back()] = slots_[item];
    items_[slots_[item]] = items_.back();
    items_.pop_back();
    slots_[item] = kNone;
  }

  void clear() {
    for (int item : items_) slots_[item] = kNone;
    items_.clear();
  }

 private:
  std::vector<int> slots_, items_;
};

}  // namespace lastleg
