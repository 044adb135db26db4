"""The query loop: hand the engine what the answers allow, ask where that rests on ignorance, and repeat."""
