"""From stress histories to the chance of a crack, everywhere on the leaf."""
