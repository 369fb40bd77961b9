"""Full-waveform inversion of shots for velocities."""
