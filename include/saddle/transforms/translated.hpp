#pragma once

#include <saddle/core/types.hpp>
#include <saddle/transforms/transform.hpp>

#include <utility>

namespace saddle::detail {

/// Iterates on x - offset, for a K that does not see a constant, so that data far from 0 keep their
/// digits.
template <class Scalar>
class Translated final : public Untransformed<Scalar> {
  using Vec = Vector<Scalar>;

 public:
  Translated(AnyProblem<Scalar> centred, const UserProblem<Scalar>& user, double offset)
      : Untransformed<Scalar>(std::move(centred), user), offset_(offset) {}

  void x_to_user(Vec& x) const override { x.array() += offset_; }

 private:
  double offset_;
};

}  // namespace saddle::detail
