"""The lifetimes lab: synthesis, fitting and availability."""
