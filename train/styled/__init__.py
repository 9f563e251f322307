"""The methods `henzler` and `gramgan`."""
