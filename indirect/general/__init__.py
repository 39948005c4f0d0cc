"""Shooting for any problem, with the options of Mascolo's OCULUS."""
