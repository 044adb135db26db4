"""HTTP and WebSockets: who may ask, and the routes."""
