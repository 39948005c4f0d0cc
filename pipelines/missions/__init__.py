"""Missions of several legs: choosing the dates at which they meet, and joining them."""
