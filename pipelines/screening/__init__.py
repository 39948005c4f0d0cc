"""Campaigns: from a catalogue, through the funnel, to a ranking."""
