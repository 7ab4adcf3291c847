#pragma once

#include <saddle/core/types.hpp>

#include <utility>

namespace saddle::detail {

/// Counts the products with K and its adjoint that this thread asks for while it lives. Those of a
/// later count, such as a solve inside a prox, are not its own.
class ProductCount {
 public:
  ProductCount() : outer_(std::exchange(current(), this)) {}
  ProductCount(const ProductCount&) = delete;
  ProductCount& operator=(const ProductCount&) = delete;
  ~ProductCount() { current() = outer_; }

  static void add(Index products) {
    if (current() != nullptr) current()->total_ += products;
  }
  Index total() const { return total_; }

 private:
  static ProductCount*& current() {
    thread_local ProductCount* count = nullptr;
    return count;
  }

  ProductCount* outer_;
  Index total_ = 0;
};

}  // namespace saddle::detail
