"""Looking after a store: checking, salvaging, copying, merging and erasing."""
