"""Drawing again what any study stored."""
