"""`wfreport batch`."""
