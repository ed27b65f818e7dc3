"""The dual model, renewal functions, aggregate losses, exceedances and wear."""
