"""Basilisk: RK4 at the control rate, with no logging. Only the run is timed, not its set-up."""

import time

import numpy as np
from Basilisk.architecture import messaging, sysModel
from Basilisk.fswAlgorithms import attTrackingError, inertial3D, mrpPD, rwMotorTorque
from Basilisk.simulation import (
    MtbEffector,
    magneticFieldCenteredDipole,
    magnetometer,
    reactionWheelStateEffector,
    simpleNav,
    spacecraft,
)
from Basilisk.utilities import SimulationBaseClass, macros, simIncludeGravBody, simIncludeRW
from scipy.spatial.transform import Rotation

from timing import Timed

_EARTH_RATE = 7.292115e-5


class _Run:
    """A hub, and modules that run after it in the order in which they are added."""

    def __init__(self, case, omega, substeps=1):
        self.end, self.kept = case["t"][-1], []
        self.simulation = SimulationBaseClass.SimBaseClass()
        process = self.simulation.CreateNewProcess("process")
        period = case["controller"]["period"]
        # With substeps, the motors read their command in a task that follows the law's.
        self.tasks = ("plant", "law", "motors") if substeps > 1 else ("plant",) * 3
        for rank, name in enumerate(dict.fromkeys(self.tasks)):
            step = macros.sec2nano(period if name == "law" else period / substeps)
            process.addTask(self.simulation.CreateNewTask(name, step), 10 - rank)
        self.craft = self.add(spacecraft.Spacecraft(), 0)
        hub = self.craft.hub
        hub.mHub, hub.IHubPntBc_B, hub.omega_BN_BInit = 1.0, case["inertia"], list(omega)
        hub.sigma_BNInit = Rotation.from_quat(case["quaternion"]).as_mrp().tolist()

    def add(self, module, task=1):
        self.kept.append(module)
        self.simulation.AddModelToTask(self.tasks[task], module, 100 - len(self.kept))
        return module

    def message(self, kind, **fields):
        payload = getattr(messaging, f"{kind}MsgPayload")(**fields)
        self.kept.append(getattr(messaging, f"{kind}Msg")().write(payload))
        return self.kept[-1]

    def timed(self):
        """The seconds that it takes, and the last ω and quaternion."""
        self.simulation.InitializeSimulation()
        self.simulation.ConfigureStopTime(macros.sec2nano(self.end))
        started = time.perf_counter()
        self.simulation.ExecuteSimulation()
        seconds, state = time.perf_counter() - started, self.craft.scStateOutMsg.read()
        return Timed(seconds, (state.omega_BN_B, Rotation.from_mrp(state.sigma_BN).as_quat()))


def slew(case, omega, substeps=1):
    """The PD law on wheels, all in compiled modules."""
    run, stated, given = _Run(case, omega, substeps), case["controller"], case["wheels"]
    factory, wheels = (
        simIncludeRW.rwFactory(),
        reactionWheelStateEffector.ReactionWheelStateEffector(),
    )
    for axis, inertia, speed, most in zip(
        *(given[key] for key in ("axes", "inertia", "speed", "max_torque")), strict=True
    ):
        factory.create("custom", axis, Js=inertia, Omega=speed / macros.RPM, u_max=most)
    factory.addToSpacecraft("wheels", wheels, run.craft)
    run.kept.append(layout := factory.getConfigMessage())

    navigation, target = run.add(simpleNav.SimpleNav()), run.add(inertial3D.inertial3D())
    navigation.scStateInMsg.subscribeTo(run.craft.scStateOutMsg)
    target.sigma_R0N = Rotation.from_quat(stated["target"]).as_mrp().tolist()
    error = run.add(attTrackingError.attTrackingError())
    error.attNavInMsg.subscribeTo(navigation.attOutMsg)
    error.attRefInMsg.subscribeTo(target.attRefOutMsg)
    law = run.add(mrpPD.mrpPD())
    law.K, law.P = stated["K"], stated["P"]
    law.guidInMsg.subscribeTo(error.attGuidOutMsg)
    law.vehConfigInMsg.subscribeTo(run.message("VehicleConfig"))  # no inertia: no feed-forward
    motors = run.add(rwMotorTorque.rwMotorTorque())
    motors.controlAxes_B = np.eye(3).ravel().tolist()
    motors.vehControlInMsg.subscribeTo(law.cmdTorqueOutMsg)
    motors.rwParamsInMsg.subscribeTo(layout)
    run.add(wheels, 2).rwMotorCmdInMsg.subscribeTo(motors.rwMotorTorqueOutMsg)
    return run.timed()


class _BDot(sysModel.SysModel):
    """The law. It also turns the Earth for the next tick, which saves a module."""

    def __init__(self, case, sensor, command, earth):
        super().__init__()
        self.stated, self.angle = case["controller"], case["field"]["earth_angle"]
        self.reading, self.last = sensor.tamDataOutMsg.addSubscriber(), None
        self.command, self.dipole = command, messaging.MTBCmdMsgPayload()
        self.earth, self.planet = earth, messaging.SpicePlanetStateMsgPayload()

    def turn_earth(self, t):
        cos, sin = np.cos(self.angle + _EARTH_RATE * t), np.sin(self.angle + _EARTH_RATE * t)
        self.planet.J20002Pfix = [[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]
        self.earth.write(self.planet)

    def UpdateState(self, nanoseconds):
        field, period = np.array(self.reading().tam_S), self.stated["period"]
        if self.last is not None:
            dipole = -self.stated["gain"] * (field - self.last) / period
            self.dipole.mtbDipoleCmds = dipole.tolist()
        self.command.write(self.dipole, nanoseconds, self.moduleID)
        self.last = field
        self.turn_earth(nanoseconds * 1e-9 + period)


def b_dot(case, in_python):
    """Coils on an orbit. Basilisk has no compiled B-dot law, so unless the law is `in_python`
    there is none, and the Earth stands still: a compiled law could only add to that time."""
    run, orbit = _Run(case, case["omega"]), case["orbit"]
    run.kept.append(bodies := simIncludeGravBody.gravBodyFactory())
    planet = bodies.createEarth()
    planet.isCentralBody, planet.mu = True, orbit["mu"]
    bodies.addBodiesTo(run.craft)
    run.craft.hub.r_CN_NInit, run.craft.hub.v_CN_NInit = orbit["position"], orbit["velocity"]

    field = run.add(magneticFieldCenteredDipole.MagneticFieldCenteredDipole())
    (field.g11, field.h11, field.g10), field.planetRadius = case["field"]["g"], 6371200.0
    field.addSpacecraftToModel(run.craft.scStateOutMsg)
    earth = run.message("SpicePlanetState", J20002Pfix=np.eye(3).tolist())
    field.planetPosInMsg.subscribeTo(earth)
    sensor = run.add(magnetometer.Magnetometer())
    sensor.stateInMsg.subscribeTo(run.craft.scStateOutMsg)
    sensor.magInMsg.subscribeTo(field.envOutMsgs[0])

    command = run.message("MTBCmd")
    if in_python:
        run.add(_BDot(case, sensor, command, earth)).turn_earth(0)
    coils = run.add(MtbEffector.MtbEffector())
    limits = [case["controller"]["max_dipole"]] * 3
    axes = np.eye(3).ravel().tolist()
    layout = run.message("MTBArrayConfig", numMTB=3, GtMatrix_B=axes, maxMtbDipoles=limits)
    coils.mtbParamsInMsg.subscribeTo(layout)
    coils.mtbCmdInMsg.subscribeTo(command)
    coils.magInMsg.subscribeTo(field.envOutMsgs[0])
    run.craft.addDynamicEffector(coils)
    return run.timed()
