"""The undersampled threat model: what fits miss in storms, and the table that bounds it."""
