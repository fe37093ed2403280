"""Agreeing on a schedule: roll call, commit, succession, leases and the journal."""
