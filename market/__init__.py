"""Clock, bids, clearing, settlement and ledger. Knows no concrete agent."""

__all__: list[str] = []
