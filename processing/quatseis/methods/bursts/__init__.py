"""Attenuation of noise bursts and spikes."""
