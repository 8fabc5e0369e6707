"""What follows a fit: residuals, forecasts, spectra and checks."""
