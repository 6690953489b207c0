"""Each layout finds things on sheets and yields records. None of them judges a value."""
