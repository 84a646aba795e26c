"""A threat table and UDRE constants from recorded broadcasts."""
