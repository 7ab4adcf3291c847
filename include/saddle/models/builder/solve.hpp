#pragma once

#include <saddle/core/linkage.hpp>
#include <saddle/core/options.hpp>
#include <saddle/models/builder/solution.hpp>
#include <saddle/models/builder/statement.hpp>

#include <memory>
#include <string>

#ifndef SADDLE_PRECOMPILED
#include <saddle/models/builder/solve_impl.hpp>
#endif

namespace saddle::detail::builder {

/// `kept` is null, or as the last call for this model left it.
template <class Real>
ProblemSolution solve_model(const Model& model, std::shared_ptr<void>& kept,
                            const Options& options);

template <class Real>
std::string split_text(const Model& model);

}  // namespace saddle::detail::builder
