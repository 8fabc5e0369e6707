"""The Metropolis-Hastings and reversible-jump moves of the chain, and their tuning."""
