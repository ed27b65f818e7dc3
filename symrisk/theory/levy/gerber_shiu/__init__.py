"""The Gerber-Shiu function of a Levy surplus, and the laws at ruin."""
