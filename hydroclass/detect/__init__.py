"""Models applied to sweeps: classes, turbulence and icing."""
