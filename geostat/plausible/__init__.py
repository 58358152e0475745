"""The models that the samples allow, and the values that their non-detects may have."""
