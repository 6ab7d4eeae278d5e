"""The derivation of one asset's figures, from the trace of the calculation itself."""
