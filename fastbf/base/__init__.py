"""What every room uses: array types, argument checks, errors, size limits and units."""
