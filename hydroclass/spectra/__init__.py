"""From I/Q to spectra, observables and retrievals."""
