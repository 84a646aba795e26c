"""From RINEX observations to ionospheric delays."""
