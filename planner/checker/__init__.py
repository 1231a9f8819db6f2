"""The independent checker. It brakes and runs the trains over a finished layout, and uses nothing of the optimiser."""
