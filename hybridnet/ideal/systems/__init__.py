"""Studies beyond the one network: ridership and fares, two layers, vans, and express zones."""
