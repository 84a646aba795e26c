"""`svsim learn`: a scenario of any system, from its own logs."""
