"""Open networks, which jobs enter and leave."""
