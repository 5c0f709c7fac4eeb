"""The settings of actuator concepts."""

from aginao.setting import Section, setting
from aginao.shm.table import MAX_LINKS


class ActuatorSettings(Section):
    copy_every_s: float = setting(2.5, "s", "Exploration links in an actuator at most this often", 0, 1e9)
    max_links: int = setting(6, "links", "Most links from one concept to actuators", 0, MAX_LINKS // 2)
    feedback_ms: int = setting(400, "ms", "For how long the effect of a deed is sensed", 1, 10000)
    rate: float = setting(0.4, "per deed", "Alpha of the paper's rule; 0 switches either rule off", 0, 1)
    discount: float = setting(
        0.3, "share", "Gamma of a link to an actuator, which has no other reward", 0, 0.9
    )
    cost: float = setting(0.1, "share", "X: what a deed costs, as a rise of the average reward", 0, 10)
    first_value: float = setting(0.5, "bits", "Value of a new copy", 0, 8)
    least_value: float = setting(0.1, "bits", "A copy whose value falls below this is deleted", 0, 8)
    most_value: float = setting(2.0, "bits", "Bound on the value, since the rule has no decay", 0, 8)
    usual_s: float = setting(10.0, "s", "A change of reward is set against its mean over this time", 0.1, 1e6)


# Those that only the paper's rule reads.
DEED_KEYS = tuple(
    f"actuators.{name}" for name in ("copy_every_s", "cost", "least_value", "most_value", "usual_s")
)
