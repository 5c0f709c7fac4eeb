"""Actuator concepts, and the paper's rule for acting, which either engine can use."""
