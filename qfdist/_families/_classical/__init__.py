"""The laws behind the classical approximations, which other packages use."""
