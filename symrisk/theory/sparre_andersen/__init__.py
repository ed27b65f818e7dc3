"""The renewal model of Sparre Andersen, plain and perturbed by a Levy process."""
