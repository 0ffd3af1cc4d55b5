"""Groups of distinct homes that heat and cool (Jia and Tong)."""

from twosettle.agents.consumer.devices.base import Conditions, DeviceOutlook, HomeDevice
from twosettle.agents.consumer.policies import HomePolicy, HomeView

__all__ = ["Conditions", "DeviceOutlook", "HomeDevice", "HomePolicy", "HomeView"]
