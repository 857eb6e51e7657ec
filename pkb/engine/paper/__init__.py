"""The published algorithm: each step goes to the one pathway whose penalised fit gains most."""
