"""What is optimised: shifts, the first stage, the limits and the second stage. See models/formulation.md."""
