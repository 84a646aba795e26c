"""What figures share: base maps, scales, style."""
