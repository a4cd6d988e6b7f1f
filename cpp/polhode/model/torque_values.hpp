// The torque at given states, from the same tape that the integrator runs.
#pragma once

#include "polhode/base/control.hpp"
#include "polhode/model/problem.hpp"

namespace polhode {

// The laws must make their choices on the tape, with no switches. False if it was stopped, or a
// user's function failed.
bool torque_values(const Problem& problem, const TorqueQuery& query, const Control& control);

}  // namespace polhode
