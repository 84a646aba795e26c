"""Logs of SBAS messages. Each reader gives frames, and `logs` sorts them by GEO and band."""
