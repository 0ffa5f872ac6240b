"""Detection, repair and evidence: histories in, weights out."""
