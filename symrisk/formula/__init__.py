"""Formula, with its conditions, steps and verdicts, and the intake of arguments for whatever returns one."""
