#pragma once

// Temporary vectors that cost no allocation while a pool is in use.

#include <saddle/core/types.hpp>

#include <cstddef>
#include <utility>
#include <vector>

namespace saddle::detail {

/// Keeps the memory of vectors of two sizes, those of x and of y.
template <class Scalar>
class VectorPool {
 public:
  /// While it lives, the Recycled vectors of this thread use the pool, unless that is null.
  class Use {
   public:
    explicit Use(VectorPool* pool) : outer_(std::exchange(current(), pool)) {}
    Use(const Use&) = delete;
    Use& operator=(const Use&) = delete;
    ~Use() { current() = outer_; }

   private:
    VectorPool* outer_;
  };

  VectorPool(Index x_size, Index y_size) : of_x_{x_size}, of_y_{x_size == y_size ? 0 : y_size} {
    for (Shelf* shelf : {&of_x_, &of_y_}) {
      shelf->spare.reserve(shelf->size == 0 ? 0 : x_size == y_size ? 2 * most : most);
      while (shelf->has_room()) shelf->spare.emplace_back(shelf->size);
    }
  }

  /// Gives an empty vector this size.
  static void take(Index size, Vector<Scalar>& v) {
    Shelf* const shelf = shelf_for(size);
    if (shelf == nullptr || shelf->spare.empty()) return v.resize(size);
    v.swap(shelf->spare.back());
    shelf->spare.pop_back();
  }

  /// Leaves the vector empty.
  static void give_back(Vector<Scalar>& v) {
    Shelf* const shelf = shelf_for(v.size());
    if (shelf == nullptr || !shelf->has_room()) return v.resize(0);
    shelf->spare.emplace_back().swap(v);
  }

 private:
  /// Of each size. A test holds some thirty at a time, and a search as many.
  static constexpr std::size_t most = 72;

  struct Shelf {
    Index size;
    std::vector<Vector<Scalar>> spare = {};

    bool has_room() const { return spare.size() < spare.capacity(); }
  };

  static VectorPool*& current() {
    thread_local VectorPool* pool = nullptr;
    return pool;
  }
  static Shelf* shelf_for(Index size) {
    VectorPool* const pool = size > 0 ? current() : nullptr;
    if (pool == nullptr) return nullptr;
    return size == pool->of_x_.size   ? &pool->of_x_
           : size == pool->of_y_.size ? &pool->of_y_
                                      : nullptr;
  }

  Shelf of_x_, of_y_;
};

/// A vector whose memory comes from the pool in use, and goes back to it. Without one it is an
/// ordinary vector.
template <class Scalar>
class Recycled : public Vector<Scalar> {
  using Base = Vector<Scalar>;

 public:
  Recycled() = default;
  explicit Recycled(Index size) { resize(size); }
  Recycled(const Recycled& other) : Recycled(static_cast<const Base&>(other)) {}
  Recycled(Recycled&& other) noexcept : Base() { Base::swap(other); }
  // NOLINTBEGIN(google-explicit-constructor): it stands in for a vector.
  Recycled(Base&& other) noexcept { Base::swap(other); }
  template <class Expression>
  Recycled(const Eigen::DenseBase<Expression>& values) : Recycled(values.size()) {
    Base::operator=(values);
  }
  // NOLINTEND(google-explicit-constructor)
  ~Recycled() { VectorPool<Scalar>::give_back(*this); }

  Recycled& operator=(const Recycled& other) { return *this = static_cast<const Base&>(other); }
  Recycled& operator=(Recycled&& other) noexcept { return *this = static_cast<Base&&>(other); }
  Recycled& operator=(Base&& other) noexcept {
    Base::swap(other);
    return *this;
  }
  template <class Expression>
  Recycled& operator=(const Eigen::DenseBase<Expression>& values) {
    resize(values.size());
    Base::operator=(values);
    return *this;
  }

  void resize(Index size) {
    if (size == Base::size()) return;
    VectorPool<Scalar>::give_back(*this);
    VectorPool<Scalar>::take(size, *this);
  }
};

template <class Scalar>
Recycled<Scalar> zeros(Index size) {
  Recycled<Scalar> v(size);
  v.setZero();
  return v;
}

}  // namespace saddle::detail
