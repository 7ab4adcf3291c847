#pragma once

#include <saddle/core/types.hpp>

#include <utility>

namespace saddle::detail {

/// h(x) + constant, so that a model's objective is the user's at every check.
template <class H>
class PlusConstant : public H {
 public:
  PlusConstant(H h, double constant) : H(std::move(h)), constant_(constant) {}

  double value(const VectorLike auto& x) const { return H::value(x) + constant_; }
  double conjugate_value(const VectorLike auto& y) const {
    return H::conjugate_value(y) - constant_;
  }

  double added_constant() const { return constant_; }
  void set_constant(double constant) { constant_ = constant; }

 private:
  double constant_;
};

}  // namespace saddle::detail
