"""What a Formula holds, and what is done with that: calls, calculus, printing and storing."""
