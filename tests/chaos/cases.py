"""The reference cases, as arguments."""

import polhode as ph
from polhode import torques
from support import reference

CASES = {case["name"]: case for case in reference("chaos")["cases"]}
KINDS = {
    "uniform_field": torques.UniformField,
    "gravity_gradient": torques.GravityGradient,
    "central_field": torques.CentralField,
    "potential": torques.Potential,
    "damping": torques.Damping,
    "constant": torques.Constant,
    "orthogonal": torques.Orthogonal,
}


def body_and_torque(case):
    body = ph.Body(case["inertia"], rotor_momentum=case.get("rotor_momentum", (0, 0, 0)))
    terms = [dict(each) for each in case.get("torques", ())]
    return body, [KINDS[each.pop("kind")](**each) for each in terms]
