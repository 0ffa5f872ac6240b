"""One flaw's life: rates, events and the integrator."""
