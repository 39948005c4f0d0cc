"""Sequential convex programming, in equinoctial elements with true longitude as the clock."""
