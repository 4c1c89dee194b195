"""Runs hand-written CodeWarrior C: sources → tokens → translation → building → process."""
