"""Classic experiments of developmental robotics, each with its control."""
