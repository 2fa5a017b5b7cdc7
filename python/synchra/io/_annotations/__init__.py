"""What marks mean, whichever format carries them: joins, bad spans and triggers."""
