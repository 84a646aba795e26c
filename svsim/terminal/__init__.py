"""What commands share: common options, progress, messages."""
