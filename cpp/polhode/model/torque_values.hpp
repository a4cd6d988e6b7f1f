// The torque at given states, by the formulas that the integrator uses.
#pragma once

#include "polhode/base/control.hpp"
#include "polhode/model/problem.hpp"

namespace polhode {

void torque_values(const Problem& problem, const TorqueQuery& query, const Control& control);

}  // namespace polhode
