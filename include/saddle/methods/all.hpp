#pragma once

#include <saddle/methods/algorithm1.hpp>
#include <saddle/methods/algorithm2.hpp>
#include <saddle/methods/chambolle_pock.hpp>
#include <saddle/methods/halpern.hpp>
