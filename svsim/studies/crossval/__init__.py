"""Each measurement predicted from the others."""
