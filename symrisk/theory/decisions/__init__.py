"""Capital, loading, reinsurance, dividends and credit."""
