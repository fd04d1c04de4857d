"""Finding boards, assigning them to sites, and measuring their link delays."""
