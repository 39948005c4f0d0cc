"""Indirect single shooting in equinoctial elements."""
