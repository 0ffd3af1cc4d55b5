"""Every payment, and the audit that holds them against volumes and prices."""

__all__: list[str] = []
