"""Probability laws. A public class checks its parameters and describes itself as a `Law`, which theory works on."""
