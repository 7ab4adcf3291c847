#pragma once

#include <type_traits>
#include <utility>

namespace saddle::detail {

template <class Signature>
class FunctionRef;

/// A callable that is borrowed for the length of one call. Unlike std::function it never allocates.
template <class Return, class... Arguments>
class FunctionRef<Return(Arguments...)> {
 public:
  FunctionRef() = default;

  template <class Callable>
    requires(!std::is_same_v<Callable, FunctionRef>)
  FunctionRef(const Callable& callable)  // NOLINT(google-explicit-constructor)
      : callable_(&callable), call_([](const void* stored, Arguments... arguments) -> Return {
          return (*static_cast<const Callable*>(stored))(std::forward<Arguments>(arguments)...);
        }) {}

  explicit operator bool() const { return call_ != nullptr; }

  Return operator()(Arguments... arguments) const {
    return call_(callable_, std::forward<Arguments>(arguments)...);
  }

 private:
  const void* callable_ = nullptr;
  Return (*call_)(const void*, Arguments...) = nullptr;
};

}  // namespace saddle::detail
