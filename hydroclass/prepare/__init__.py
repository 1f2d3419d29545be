"""Masks, phase and KDP, attenuation, calibration and temperature."""
