"""The load-serving entity: hedges a load with contracts and units (Xu et al.)."""

__all__: list[str] = []
