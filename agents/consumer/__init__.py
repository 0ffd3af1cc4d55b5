"""Groups of distinct homes that heat and cool (Jia and Tong)."""

from twosettle.agents.consumer.policies import HomePolicy, HomeView

__all__ = ["HomePolicy", "HomeView"]
