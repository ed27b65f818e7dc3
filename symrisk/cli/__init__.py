"""The symrisk command. It holds no mathematics, and imports none until a command needs it."""
