"""The master plan: the hybrid network laid on a real city. docs/plan.md describes the method."""

from hybridnet.city.plan.making import lay_design, make_plan, refit
from hybridnet.city.plan.types import Options, Plan

__all__ = ["Options", "Plan", "lay_design", "make_plan", "refit"]
