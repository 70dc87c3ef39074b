"""The relaxations, and the check of a certificate."""
