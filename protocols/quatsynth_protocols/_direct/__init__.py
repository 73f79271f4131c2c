"""Direct search: the words of one level near a unitary, found whole (arXiv:2510.05816)."""
