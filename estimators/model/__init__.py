"""The ARFIMA model: its autocovariances, spectra, filters and whitening."""
