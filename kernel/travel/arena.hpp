// Many small arrays that are read at random and freed together.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <new>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace lastleg {

// The address need not be valid.
template <class Value>
void prefetch([[maybe_unused]] const Value* values, [[maybe_unused]] std::size_t index = 0) {
#ifdef __GNUC__
  __builtin_prefetch(
      reinterpret_cast<const void*>(reinterpret_cast<std::uintptr_t>(values) + index * sizeof(Value)));
#endif
}

class Arena {
 public:
  // Zeroed. `count` is at most a block.
  std::uint32_t* take(std::size_t count) {
    if (blocks_.empty() || used_ + count > kCount) {
      void* memory = ::operator new(sizeof(Block), std::align_val_t{alignof(Block)});
#ifdef __linux__
      madvise(memory, sizeof(Block), MADV_HUGEPAGE);  // or most reads would also miss the page table's cache
#endif
      blocks_.emplace_back(new (memory) Block);
      used_ = 0;
    }
    std::uint32_t* taken = blocks_.back()->values + used_;
    std::fill_n(taken, count, 0);
    used_ += count;
    return taken;
  }

 private:
  static constexpr std::size_t kCount = 1 << 19;  // 2 MB, one huge page
  struct alignas(4 * kCount) Block {
    std::uint32_t values[kCount];
  };

  std::vector<std::unique_ptr<Block>> blocks_;
  std::size_t used_ = 0;
};

}  // namespace lastleg
