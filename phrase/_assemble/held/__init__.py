"""Put tone and gesture together, for notes that are blown, bowed or sung."""
