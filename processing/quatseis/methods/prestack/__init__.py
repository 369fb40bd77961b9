"""Normal moveout, binning and stack."""
