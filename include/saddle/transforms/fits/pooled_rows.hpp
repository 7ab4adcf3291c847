#pragma once

#include <saddle/core/function_ref.hpp>
#include <saddle/core/ranks.hpp>
#include <saddle/core/types.hpp>
#include <saddle/transforms/divisible.hpp>

namespace saddle::detail {

/// The rows of K that the ranks have each selected, in one list that all of them hold. Every rank
/// must make the same calls. It borrows K and the selection.
template <class Real>
class PooledRows {
  using Vec = Vector<Real>;

 public:
  PooledRows(const Divisible<Real>& K, const Selection& own) : K_(K), own_(own) {}

  Index size() const { return size_; }

  /// As for a Selection.
  Vec of(const Vec& v, Index spare = 0) const {
    Vec all = Vec::Zero(size_ + spare);
    all.segment(first_, own_.size()) = own_.of(v);
    ranks_.reduce(all.data(), size_);
    return all;
  }
  void put(const Vec& all, Vec& v) const { own_.put<Real>(all.segment(first_, own_.size()), v); }

  Matrix<Real> entries(const Selection& cols) const {
    Matrix<Real> A(size_, cols.size());
    if (own_.size() < size_) A.setZero();
    K_.gather(own_, cols, A.middleRows(first_, own_.size()));
    ranks_.reduce(A.data(), A.size());
    return A;
  }

  /// So many numbers that one rank works out for all, which then agree whatever their clocks say.
  Vec once(Index count, FunctionRef<void(Vec&)> work_out) const {
    Vec found = Vec::Zero(count);
    if (ranks_.rank() == 0) work_out(found);
    ranks_.reduce(found.data(), count);
    return found;
  }

 private:
  const Divisible<Real>& K_;
  const Selection& own_;
  const Ranks& ranks_ = K_.sweep().ranks();
  Index first_ = static_cast<Index>(ranks_.sum_below(static_cast<double>(own_.size())));
  Index size_ = static_cast<Index>(ranks_.sum(static_cast<double>(own_.size())));
};

}  // namespace saddle::detail
