"""Every input, declared once, and the forms in which people store them."""

from hybridnet.scenario.scenario import Scenario

__all__ = ["Scenario"]
