"""The checks before a run. They change nothing on the robot but stale camera handles of ours."""

import contextlib

from aginao.errors import InputError
from aginao.nao.anatomy import MOTORS
from aginao.nao.robot.address import PORT
from aginao.nao.robot.condition import Examiner, RobotCondition
from aginao.nao.robot.connection_thread import Context
from aginao.nao.robot.handles import clear_handles, new_handle
from aginao.nao.robot.handover import UPPER_BODY
from aginao.nao.robot.ledger import Cause
from aginao.nao.robot.link import Link, Lost, Missing, RobotError, reach, why_unreachable
from aginao.nao.settings import MotionSettings, RobotSettings


def first_link(context: Context) -> Link:
    address, deadline_s = context.address, context.settings.deadline_s
    try:
        return reach(address, deadline_s)
    except Lost as error:
        raise InputError(f"{error}: {why_unreachable(address, deadline_s)}") from None


def refuse_legs(motion: MotionSettings) -> None:
    if legs := [joint for joint in MOTORS if joint in motion.allowed and joint not in UPPER_BODY]:
        raise InputError(
            f"--move is refused: motion.allow includes {legs[0]}, and a leg can topple a robot; "
            "leave the legs out, as in --set motion.allow=Head,LArm,RArm"
        )


def greet(context: Context, size: tuple[int, int], move: bool, arms: bool = True) -> None:
    settings = context.settings
    try:
        with contextlib.closing(first_link(context)) as link:
            condition = Examiner(link).examine()
            if move and (advice := unfit_to_move(condition, settings, arms)):
                raise InputError(f"--move is refused: {advice}")
            context.ledger["filming"] = True
            new_handle(link, context.name, settings.camera, size, settings.fps)
            clear_handles(link, context.name)
            context.ledger["filming"] = False
    except Missing as error:
        raise InputError(f"{error}; wait until it has finished starting, and use port {PORT}") from None
    except Lost as error:
        raise InputError(f"{context.address}: {error}; check the link, or raise robot.deadline_s") from None
    except RobotError as error:
        raise InputError(f"{context.address}: {error}") from None


def unfit_to_move(condition: RobotCondition, settings: RobotSettings, arms: bool = True) -> str | None:
    danger = condition.danger(settings)
    if danger == Cause.BATTERY:
        return f"{danger.value}; charge it to over {settings.least_battery:.0%}"
    # Two presses toggle Life, so they are advised only when it is on.
    remedy = (
        "seat it upright on the floor"
        if condition.life == "disabled"
        else "press its chest button twice to switch autonomous life off, holding it as it goes limp"
    )
    if danger in (Cause.FALL, Cause.POSTURE):
        return f"{danger.value} (posture: {condition.posture}); {remedy}"
    if condition.propped and (arms or not condition.life_can_pause):
        return f"{Cause.LEANING.value}; seat it upright, with its hands in its lap"
    if not condition.life_can_pause:
        return f"autonomous life is on ({condition.life}), and the robot may be standing up; {remedy}"
    return None
