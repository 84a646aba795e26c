"""The user side: from a Broadcast to protection levels, availability and coverage."""
