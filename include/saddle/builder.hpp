#pragma once

// ProblemBuilder, with all functions and operators. With saddle::precompiled it leaves out the
// solvers, and so compiles sooner than <saddle/saddle.hpp>.

#include <saddle/functions/all.hpp>
#include <saddle/models/problem_builder.hpp>
#include <saddle/operators/all.hpp>

#include <memory>

namespace saddle::detail {

// The common functions are erased once, in saddle::precompiled.
#define SADDLE_ERASED(H) \
  SADDLE_BUILDER_INSTANCE(std::unique_ptr<DynamicBase> erase_function(saddle::H))
SADDLE_ERASED(Zero);
SADDLE_ERASED(Linear);
SADDLE_ERASED(L1Norm);
SADDLE_ERASED(SquaredL2Norm);
SADDLE_ERASED(ElasticNet);
SADDLE_ERASED(Pinball);
SADDLE_ERASED(Huber);
SADDLE_ERASED(EpsilonInsensitive);
SADDLE_ERASED(Hinge);
SADDLE_ERASED(SquaredHinge);
SADDLE_ERASED(Logistic);
SADDLE_ERASED(KullbackLeibler);
SADDLE_ERASED(NegativeEntropy);
SADDLE_ERASED(LogBarrier);
SADDLE_ERASED(Point);
SADDLE_ERASED(NonNegative);
SADDLE_ERASED(Box);
SADDLE_ERASED(LInfBall);
SADDLE_ERASED(L2Norm);
SADDLE_ERASED(LInfNorm);
SADDLE_ERASED(Max);
SADDLE_ERASED(LogSumExp);
SADDLE_ERASED(SumOfLargest);
SADDLE_ERASED(GroupNorm);
SADDLE_ERASED(NuclearNorm);
SADDLE_ERASED(NegativeLogDet);
SADDLE_ERASED(L2Ball);
SADDLE_ERASED(L1Ball);
SADDLE_ERASED(Simplex);
SADDLE_ERASED(SecondOrderCone);
SADDLE_ERASED(RotatedCone);
SADDLE_ERASED(ExponentialCone);
SADDLE_ERASED(PsdCone);
#undef SADDLE_ERASED

}  // namespace saddle::detail
